using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The options that say where and how to write a matrix.</summary>
internal sealed class OutputOptions(
    string description = "The file to write, in the format that its extension names, or - for standard output."
)
{
    private readonly Option<string> _output = new("--output", "-o")
    {
        Description = description,
        HelpName = "OUT",
        Required = true,
    };

    private readonly Option<string?> _format = new("--output-format")
    {
        Description = "The output's format, in place of its extension [default for -: csv].",
        HelpName = "NAME",
    };
    private readonly Option<bool> _rawText = new("--raw-text")
    {
        Description = "In CSV and TSV, put no apostrophe before text that a spreadsheet would run as a formula.",
    };

    private readonly Option<string?> _type = InputOptions.Choice(
        "--output-type",
        "The element type to write [default: the input's]. float16 needs .npy or .npz.",
        "float16",
        "float32",
        "float64"
    );

    /// <summary>Refuses an unusable path for a stored file now, since it is written only after long work.</summary>
    public static void ProbeStored(string path, string description, IEnumerable<string> inputs)
    {
        if (path == "-")
        {
            throw new ArgumentException($"{description} is opened by memory mapping, so -o must name a file.");
        }

        OutputFile.RequireApartFrom(path, inputs);
        new OutputFile(path, []).Dispose();
    }

    /// <summary>Refuses a second output, if there is one, that is the first or an input.</summary>
    public static void RequireOwnFile(Option option, string? path, string output, IEnumerable<string> inputs)
    {
        if (path is null)
        {
            return;
        }

        if (path == "-" || OutputFile.IsSameFile(path, output))
        {
            throw new ArgumentException($"{option.Name} needs a file of its own.");
        }

        OutputFile.RequireApartFrom(path, inputs);
    }

    public void AddTo(Command command, bool withType = false)
    {
        command.Options.Add(_output);
        command.Options.Add(_format);
        if (withType)
        {
            command.Options.Add(_type);
        }

        command.Options.Add(_rawText);
    }

    public string Path(ParseResult parsed) => parsed.GetRequiredValue(_output);

    /// <summary>The element type that was asked for, if any.</summary>
    public string? Type(ParseResult parsed) => parsed.GetValue(_type);

    public MatrixFormat Format(ParseResult parsed) => WriterFactory.FormatOf(Path(parsed), Read(parsed), null);

    public MatrixFormat? FormatAskedFor(ParseResult parsed) => Read(parsed).Format;

    /// <summary>Refuses an unusable path or format now, since the output itself starts only after long work.</summary>
    public void Probe(ParseResult parsed, Terminal terminal, params MatrixFile[] inputs)
    {
        string path = Path(parsed);
        terminal.OutputCarriesData = path == "-";
        OutputFile.RequireApartFrom(path, inputs.SelectMany(input => input.Paths));

        // This throws for a format that cannot be written.
        _ = Format(parsed);
        if (terminal.OutputCarriesData || terminal.Follows)
        {
            return;
        }

        // An empty file may be a pipe, whose reader would take a trial for the end.
        bool mayBePipe = File.Exists(path) && new FileInfo(path).Length == 0;
        if (!mayBePipe)
        {
            new OutputFile(path, []).Dispose();
        }
    }

    /// <summary>Starts the output, and prints what the user should know about what it can hold.</summary>
    public MatrixWriter<T> Create<T>(
        ParseResult parsed,
        int columns,
        MatrixFile? identityFrom,
        Terminal terminal,
        IReadOnlyList<string>? columnNames = null,
        string? path = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        return Start<T>(
            path ?? Path(parsed),
            columns,
            identityFrom,
            Read(parsed) with
            {
                ColumnNames = columnNames,
            },
            terminal
        );
    }

    /// <summary>
    /// Starts a file of a PCA's scores. In a format that has a header, they are always pc1, pc2 and so on.
    /// </summary>
    public MatrixWriter<T> CreateScores<T>(Invocation call, string path, int rank, MatrixFile identityFrom)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        CreateHeaded<T>(call, path, PcaNames.OfComponents(rank), identityFrom, namesOtherFormats: false);

    /// <summary>
    /// Starts a file whose header, if its format has one, keeps these names whatever stands beside them.
    /// </summary>
    public MatrixWriter<T> CreateHeaded<T>(
        Invocation call,
        string path,
        IReadOnlyList<string> names,
        MatrixFile identityFrom,
        bool namesOtherFormats
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = Read(call.Parsed);
        bool hasHeader = WriterFactory.FormatOf(path, options, identityFrom).Name is "csv" or "tsv";
        options = options with { ColumnNames = hasHeader || namesOtherFormats ? names : null, InsistsOnNames = true };
        return Start<T>(path, names.Count, identityFrom, options, call.Terminal);
    }

    /// <summary>Starts an output that is a table of results, with no vector.</summary>
    public ResultWriter CreateResult(
        ParseResult parsed,
        IReadOnlyList<IdentityColumn> columns,
        IEnumerable<string> inputs,
        Terminal terminal,
        RunOptions run
    )
    {
        string path = Path(parsed);
        terminal.OutputCarriesData = path == "-";
        OutputFile.RequireApartFrom(path, inputs);
        var writer = new ResultWriter(path, Read(parsed), columns, run);
        terminal.Notes(writer.Notes.ToArray());
        writer.Notes.Added += terminal.Note;
        return writer;
    }

    /// <summary>Starts a second table of results, in the format that its own extension names.</summary>
    public ResultWriter CreateBeside(Invocation call, string path, IReadOnlyList<IdentityColumn> columns)
    {
        var writer = new ResultWriter(path, Read(call.Parsed) with { Format = null }, columns, call.Run);
        writer.Notes.Added += call.Terminal.Note;
        return writer;
    }

    private static MatrixWriter<T> Start<T>(
        string path,
        int columns,
        MatrixFile? identityFrom,
        WriteOptions options,
        Terminal terminal
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        terminal.OutputCarriesData = path == "-";
        var writer = MatrixWriter.Create<T>(path, columns, identityFrom, options);
        terminal.Notes(writer.Notes);
        writer.NoteAdded += terminal.Note;
        return writer;
    }

    private WriteOptions Read(ParseResult parsed) =>
        new()
        {
            Format = parsed.GetValue(_format) is { } format ? MatrixFormat.Parse(format) : null,
            AsFloat16 = Type(parsed) == "float16",
            RawText = parsed.GetValue(_rawText),
            Vocabulary = FlagVocabulary.Default,
        };
}

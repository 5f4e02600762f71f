using System.CommandLine;
using System.Globalization;
using System.Numerics;
using System.Text;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The options that say how to read a matrix.</summary>
internal sealed class InputOptions
{
    private readonly Option<string?> _column = new("--column")
    {
        Description = "The column, field, array or dataset that holds the vectors. A nested field is a path: a.b.",
        HelpName = "NAME",
    };
    private readonly Option<string?> _sheet = new("--sheet")
    {
        Description = "A workbook's sheet, by name or position from 1 [default: the first, or the only one with data].",
        HelpName = "NAME",
    };
    private readonly Option<string[]> _columns = new("--columns")
    {
        Description =
            "The columns that make the vector: names or positions from 1, as in a,b or 2-10. "
            + "True and false then count as 1 and 0.",
        HelpName = "LIST",
    };
    private readonly Option<string[]> _ids = new("--id")
    {
        Description = "Columns that identify a row. They pass through, outside the vector.",
        HelpName = "LIST",
    };
    private readonly Option<string[]> _exclude = new("--exclude")
    {
        Description = "Columns to leave out altogether.",
        HelpName = "LIST",
    };
    private readonly Option<bool> _transpose = new("--transpose")
    {
        Description = "The vectors are the file's columns, not its rows.",
    };
    private readonly Option<string?> _format = new("--format")
    {
        Description =
            $"The input's format, if its name and content do not tell: {string.Join(", ", MatrixFormat.All)}.",
        HelpName = "NAME",
    };
    private readonly Option<string?> _type = Choice(
        "--type",
        "The element type [default: the file's own; float64 for text].",
        "float32",
        "float64"
    );
    private readonly Option<string?> _missing = Choice(
        "--missing",
        "For an empty cell or NaN: drop the row, or use zero or the column's mean.",
        "drop",
        "zero",
        "mean"
    );
    private readonly Option<string?> _indexBase = Choice(
        "--index-base",
        "LIBSVM's first index [default: 1, unless the file uses 0].",
        "0",
        "1"
    );
    private readonly Option<string?> _header = Choice(
        "--header",
        "Whether a text table's first row names the columns.",
        "yes",
        "no"
    );
    private readonly Option<int> _skipLines = new("--skip-lines")
    {
        Description = "Lines to ignore at the top of a text table.",
        HelpName = "N",
    };
    private readonly Option<string?> _delimiter = new("--delimiter")
    {
        Description = "What separates a text table's cells: a character, tab or space.",
        HelpName = "MARK",
    };
    private readonly Option<string?> _decimal = Choice("--decimal", "A text table's decimal mark.", "point", "comma");
    private readonly Option<string?> _totals = Choice(
        "--totals",
        "The rows that hold totals, and are left out: those named Total, the last, or none.",
        "named",
        "last",
        "none"
    );
    private readonly Option<string?> _encoding = new("--encoding")
    {
        Description = "The code page of text that is not UTF-8, such as windows-1252 or shift_jis.",
        HelpName = "NAME",
    };

    private readonly Option<string?> _keptRows = KeptRows.CreateOption();

    private Option[] InOrderOfHelp =>
        [
            _column,
            _columns,
            _ids,
            _exclude,
            _sheet,
            _transpose,
            _format,
            _type,
            _missing,
            _indexBase,
            _header,
            _skipLines,
            _delimiter,
            _decimal,
            _totals,
            _encoding,
        ];

    public static Argument<string[]> CreatePathsArgument() =>
        new("IN")
        {
            Description = "Files, folders or patterns such as *.npy, to read as one matrix, or - for standard input.",
            Arity = ArgumentArity.OneOrMore,
        };

    public static Option<string?> CreateMetricOption() =>
        Choice("--metric", "How nearness is measured [default: l2].", Names.Metrics);

    public void AddTo(Command command)
    {
        foreach (var option in InOrderOfHelp)
        {
            command.Options.Add(option);
        }

        command.Options.Add(_keptRows);
    }

    /// <summary>
    /// The options that the user typed, as words for another command. A type given here replaces the user's.
    /// </summary>
    public List<string> AsWords(ParseResult parsed, string? type, InputNeeds needs)
    {
        type ??= parsed.GetValue(_type);
        List<string> words = type is null ? [] : [_type.Name, type];
        if (needs.IgnoresLayout)
        {
            return words;
        }

        Option?[] leftOut = [_type, needs.IgnoresColumn ? _column : null, needs.IgnoresSheet ? _sheet : null];
        foreach (var option in InOrderOfHelp.Where(option => !leftOut.Contains(option) && parsed.IsGiven(option)))
        {
            var values = parsed.GetResult(option)!.Tokens;
            words.AddRange(
                values.Count == 0 ? [option.Name] : values.SelectMany(value => new[] { option.Name, value.Value })
            );
        }

        return words;
    }

    public ReadOptions Read(ParseResult parsed) =>
        new()
        {
            Column = parsed.GetValue(_column),
            Sheet = parsed.GetValue(_sheet),
            Columns = parsed.GetValue(_columns) ?? [],
            Ids = parsed.GetValue(_ids) ?? [],
            Exclude = parsed.GetValue(_exclude) ?? [],
            Transpose = parsed.IsGiven(_transpose) ? parsed.GetValue(_transpose) : null,
            Format = parsed.GetValue(_format) is { } format ? MatrixFormat.Parse(format) : null,
            AsFloat32 = parsed.GetValue(_type) is { } type ? type == "float32" : null,
            Missing = ParseMissing(parsed.GetValue(_missing)),
            IndexBase = parsed.GetValue(_indexBase) is { } first
                ? int.Parse(first, CultureInfo.InvariantCulture)
                : null,
            HasHeader = parsed.GetValue(_header) is { } header ? header == "yes" : null,
            SkipLines = parsed.GetValue(_skipLines),
            Delimiter = parsed.GetValue(_delimiter) is { } delimiter ? ParseDelimiter(delimiter) : null,
            DecimalComma = parsed.GetValue(_decimal) is { } mark ? mark == "comma" : null,
            Totals = parsed.GetValue(_totals) is { } totals ? Enum.Parse<TotalRows>(totals, ignoreCase: true) : null,
            Encoding = parsed.GetValue(_encoding) is { } encoding ? ParseEncoding(encoding) : null,
            Vocabulary = FlagVocabulary.Default,
        };

    /// <summary>Opens the files as one matrix, and prints what the user should know about how they are read.</summary>
    public MatrixFile Open(
        ParseResult parsed,
        IReadOnlyList<string> paths,
        Terminal terminal,
        RunOptions run,
        Func<ReadOptions, ReadOptions>? adjust = null,
        Job? job = null
    )
    {
        var options = Read(parsed);
        if (adjust is not null)
        {
            options = adjust(options);
        }

        job ??= new Job();
        var file = job.Open(paths, options, run);
        if (options.Missing == MissingValues.Drop && !job.IsShared)
        {
            terminal.FindDropped ??= () => file.Dropped;
        }

        PrintNotes(file, terminal);
        return file;
    }

    /// <summary>Opens a command's second file, to which the input options do not apply.</summary>
    public static MatrixFile OpenPlain(string path, ReadOptions options, Terminal terminal, RunOptions run)
    {
        var file = MatrixFile.Open(path, options with { Vocabulary = FlagVocabulary.Default }, run);
        PrintNotes(file, terminal);
        return file;
    }

    /// <summary>Opens the B that goes beside A's rows. Every numeric column counts, even one that counts up.</summary>
    public static MatrixFile OpenBeside(string path, ReadOptions ofA, Terminal terminal, RunOptions run)
    {
        var options = new ReadOptions
        {
            AsFloat32 = ofA.AsFloat32,
            Suspects = Suspects.Keep,
            Totals = ofA.Totals,
            Encoding = ofA.Encoding,
            Vocabulary = FlagVocabulary.Default,
        };
        var file = MatrixFile.Open(path, options, run);

        // AsColumns makes a column of an array with one axis, so the note that it is one row would mislead.
        if (file.KnownRows != 1)
        {
            terminal.Notes(file.Notes);
        }

        file.NoteAdded += terminal.Note;
        return file;
    }

    /// <summary>Prints the file's notes so far, and each later one as it arises.</summary>
    public static void PrintNotes(MatrixFile file, Terminal terminal)
    {
        terminal.Notes(file.Notes);
        file.NoteAdded += terminal.Note;
    }

    /// <summary>An array with one axis is read as one row, which beside a taller A is one column.</summary>
    public static RowSource<T> AsColumns<T>(RowSource<T> b, long? heightOfA, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (b is not { KnownRows: 1, Columns: > 1 } || heightOfA == 1)
        {
            return b;
        }

        T[] values = b.ReadAll(run).ToDense().ToArray();
        return new DenseMatrix<T>(values, b.Columns, 1);
    }

    public static Option<string?> Choice(string name, string description, params string[] values) =>
        new Option<string?>(name) { Description = description }.AcceptOnlyFromAmong(values);

    private static MissingValues ParseMissing(string? name) =>
        name is null ? MissingValues.Refuse : Enum.Parse<MissingValues>(name, ignoreCase: true);

    private static char ParseDelimiter(string text) =>
        text switch
        {
            "tab" or "\\t" => '\t',
            "space" => ' ',
            [var mark] => mark,
            _ => throw new ArgumentException($"--delimiter must be one character, tab or space, but is \"{text}\"."),
        };

    private static Encoding ParseEncoding(string name)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            // A code page may go by its number, as in 1251 or cp1251.
            string digits = name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name;
            return int.TryParse(digits, out int page) ? Encoding.GetEncoding(page) : Encoding.GetEncoding(name);
        }
        catch (Exception exception) when (exception is ArgumentException or NotSupportedException)
        {
            throw new ArgumentException(
                $"There is no encoding \"{name}\". Try a name such as windows-1252, shift_jis or utf-16.",
                exception
            );
        }
    }
}

using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The options that say where and how to write a matrix.</summary>
internal sealed class OutputOptions
{
    private readonly Option<string> _output = new("--output", "-o")
    {
        Description = "The file to write, in the format that its extension names, or - for standard output.",
        HelpName = "OUT",
        Required = true,
    };

    private readonly Option<string?> _format = new("--output-format") { Description = "The output's format, in place of its extension [default for -: csv].", HelpName = "NAME" };
    private readonly Option<bool> _rawText = new("--raw-text") { Description = "In CSV and TSV, put no apostrophe before text that a spreadsheet would run as a formula." };

    public void AddTo(Command command)
    {
        command.Options.Add(_output);
        command.Options.Add(_format);
        command.Options.Add(_rawText);
    }

    public string Path(ParseResult parsed) => parsed.GetRequiredValue(_output);

    /// <summary>Starts the output, and prints what the user should know about what it can hold.</summary>
    public MatrixWriter<T> Create<T>(ParseResult parsed, int columns, MatrixFile? identityFrom, Terminal terminal, IReadOnlyList<string>? columnNames = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = new WriteOptions
        {
            Format = parsed.GetValue(_format) is { } format ? MatrixFormat.Parse(format) : null,
            RawText = parsed.GetValue(_rawText),
            ColumnNames = columnNames,
        };
        terminal.OutputCarriesData = Path(parsed) == "-";
        var writer = MatrixWriter.Create<T>(Path(parsed), columns, identityFrom, options);
        foreach (string note in writer.Notes)
        {
            terminal.Note(note);
        }

        writer.NoteAdded += terminal.Note;
        return writer;
    }
}

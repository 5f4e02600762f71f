using System.CommandLine;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// Results count the rows that <c>--missing drop</c> kept. This traces those numbers back to the file.
/// </summary>
internal static class KeptRows
{
    public const string OptionName = "--kept-rows";

    public static Option<string?> CreateOption() =>
        new(OptionName)
        {
            Description = "With --missing drop, write a table of each kept row's number in results and in the file.",
            HelpName = "FILE",
        };

    /// <summary>Refuses an unusable path before the work starts.</summary>
    public static void Probe(Invocation call, string path)
    {
        if (call.Parsed.GetValue<string?>("--missing") != "drop" || call.Job.IsShared)
        {
            throw new ArgumentException($"{OptionName} needs --missing drop, and cannot be combined with --mpi.");
        }

        // Every other word of the command line may name an input or an output.
        var others = call
            .Parsed.Tokens.Select(token => token.Value)
            .Where(word => word != "" && OutputFile.IsSameFile(word, path));
        using var trial = path == "-" || others.Count() > 1 ? null : Open(call, path);
        if (trial is not { IsTable: true })
        {
            throw new ArgumentException($"{OptionName} needs a table of its own, such as kept.csv.");
        }
    }

    public static void Write(Invocation call, string path)
    {
        if (call.Terminal.Dropped is not { } dropped)
        {
            call.Terminal.Warn($"{path} was not written, since this command did not read every row.");
            return;
        }

        using var writer = Open(call, path);
        long row = 0;
        foreach (long inFile in dropped.Kept())
        {
            writer.AddRecord(Cells.Whole(row), Cells.Whole(inFile));
            row++;
        }

        writer.Commit();
    }

    private static ResultWriter Open(Invocation call, string path) =>
        new(path, new WriteOptions(), [Cells.WholeColumn("row"), Cells.WholeColumn("file_row")], call.Run);
}

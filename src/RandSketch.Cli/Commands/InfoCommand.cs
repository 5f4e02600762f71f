using System.CommandLine;
using System.Numerics;

namespace RandSketch.Cli;

/// <summary><c>randsketch info</c>: reads a whole file, and prints its shape and type.</summary>
internal sealed class InfoCommand : ToolCommand
{
    private readonly Argument<string[]> _paths = InputOptions.CreatePathsArgument();
    private readonly InputOptions _input = new();

    public InfoCommand()
        : base(
            "info",
            "Read a file to its end, and show the matrix that other commands would see.",
            "randsketch info embeddings.parquet"
        )
    {
        Arguments.Add(_paths);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        using var file = call.Open(_input, call.Parsed.GetRequiredValue(_paths));

        var (rows, storedEntries) = file.IsFloat32
            ? Count(file.Rows<float>(), call.Run)
            : Count(file.Rows<double>(), call.Run);

        new InfoSummary(file, rows, storedEntries).Print(call.Terminal);
        return ExitStatus.Done;
    }

    private static (long Rows, long StoredEntries) Count<T>(RowSource<T> source, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long rows = 0;
        long storedEntries = 0;
        foreach (var block in source.ReadBlocks(run))
        {
            rows += block.Rows;
            storedEntries += block is SparseMatrix<T> sparse ? sparse.StoredEntries : (long)block.Rows * block.Columns;
            run.Progress?.Report(new("reading rows", rows, source.KnownRows));
        }

        return (rows, storedEntries);
    }
}

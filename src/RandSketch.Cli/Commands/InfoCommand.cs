using System.CommandLine;
using System.Numerics;

namespace RandSketch.Cli;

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

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        using var file = _input.Open(parsed, parsed.GetRequiredValue(_paths), terminal, run);
        var (rows, stored) = file.IsFloat32 ? Count(file.Rows<float>(), run) : Count(file.Rows<double>(), run);
        string type = file.IsFloat32 ? "float32" : "float64";
        terminal.Result(
            json =>
            {
                json.WriteNumber("rows", rows);
                json.WriteNumber("columns", file.Columns);
                json.WriteString("format", file.Format.Name);
                json.WriteString("type", type);
                json.WriteBoolean("sparse", file.IsSparse);
                json.WriteNumber("stored", stored);
                json.WriteStartArray("identity");
                foreach (string name in file.IdentityNames)
                {
                    json.WriteStringValue(name);
                }

                json.WriteEndArray();
            },
            () =>
                [
                    $"rows     {rows}",
                    $"columns  {file.Columns}",
                    $"format   {file.Format}",
                    $"type     {type}",
                    $"sparse   {(file.IsSparse ? $"yes, {stored} entries stored" : "no")}",
                ]
        );
        return ExitStatus.Done;
    }

    private static (long Rows, long Stored) Count<T>(RowSource<T> source, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long rows = 0,
            stored = 0;
        foreach (var block in source.ReadBlocks(run))
        {
            rows += block.Rows;
            stored += block is SparseMatrix<T> sparse ? sparse.StoredEntries : (long)block.Rows * block.Columns;
            run.Progress?.Report(new("reading rows", rows, source.KnownRows));
        }

        return (rows, stored);
    }
}

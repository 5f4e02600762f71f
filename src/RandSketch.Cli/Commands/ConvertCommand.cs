using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class ConvertCommand : ToolCommand
{
    private readonly Argument<string[]> _paths = InputOptions.CreatePathsArgument();
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new();

    public ConvertCommand()
        : base(
            "convert",
            "Write a matrix, with its ids and labels, in another format.",
            "randsketch convert embeddings.jsonl -o embeddings.parquet --type float32"
        )
    {
        Arguments.Add(_paths);
        _output.AddTo(this);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        using var file = _input.Open(parsed, parsed.GetRequiredValue(_paths), terminal, run);
        var (rows, format) = file.IsFloat32
            ? Copy<float>(parsed, file, terminal, run)
            : Copy<double>(parsed, file, terminal, run);
        string path = _output.Path(parsed);
        terminal.Result(
            json =>
            {
                json.WriteNumber("rows", rows);
                json.WriteNumber("columns", file.Columns);
                json.WriteString("format", format.Name);
                json.WriteString("output", path);
            },
            () => [$"Wrote {rows}×{file.Columns} to {Words.Target(path)} as {format}."]
        );
        return ExitStatus.Done;
    }

    private (long Rows, MatrixFormat Format) Copy<T>(
        ParseResult parsed,
        MatrixFile file,
        Terminal terminal,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var writer = _output.Create<T>(parsed, file.Columns, file, terminal, file.ColumnNames);
        long rows = 0;
        foreach (var block in file.Rows<T>().ReadBlocks(run))
        {
            writer.Write(block, run);
            rows += block.Rows;
            run.Progress?.Report(new("converting rows", rows, file.KnownRows));
        }

        writer.Commit();
        return (rows, writer.Format);
    }
}

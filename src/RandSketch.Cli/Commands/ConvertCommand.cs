using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch convert</c>: copies a matrix into another format, a block of rows at a time.</summary>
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

    protected override int Execute(Invocation call)
    {
        using var file = call.Open(_input, call.Parsed.GetRequiredValue(_paths));
        return file.IsFloat32 ? Copy<float>(call, file) : Copy<double>(call, file);
    }

    private int Copy<T>(Invocation call, MatrixFile file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var writer = call.CreateMatrix<T>(_output, file.Columns, identityFrom: file, file.ColumnNames);
        long rows = 0;
        foreach (var block in file.Rows<T>().ReadBlocks(call.Run))
        {
            writer.Write(block, call.Run);
            rows += block.Rows;
            call.Run.Progress?.Report(new("converting rows", rows, file.KnownRows));
        }

        writer.Commit();

        new ConvertSummary(rows, file.Columns, writer.Format, _output.Path(call.Parsed)).Print(call.Terminal);
        return ExitStatus.Done;
    }
}

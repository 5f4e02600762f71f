using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch convert</c>: copies a matrix into another format, a block of rows at a time.</summary>
internal sealed class ConvertCommand : ToolCommand
{
    private readonly Argument<string[]> _paths = InputOptions.CreatePathsArgument();
    private readonly Option<int?> _first = new("--first")
    {
        Description = "Keep only the first K numbers of each vector.",
        HelpName = "K",
    };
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
        _output.AddTo(this, withType: true);
        AddOptions(_first);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        using var file = call.Open(_input, call.Parsed.GetRequiredValue(_paths));
        int columns = call.Parsed.GetValue(_first) ?? file.Columns;
        if (columns < 1 || columns > file.Columns)
        {
            throw new ArgumentException(
                $"--first must be from 1 to the {file.Columns} columns of {file.Name}, but is {columns}."
            );
        }

        // Float16 is rounded from the input's own type, so that no number is rounded twice.
        bool asFloat32 = _output.Type(call.Parsed) switch
        {
            "float32" => true,
            "float64" => false,
            _ => file.IsFloat32,
        };
        return asFloat32 ? Copy<float>(call, file, columns) : Copy<double>(call, file, columns);
    }

    private int Copy<T>(Invocation call, MatrixFile file, int columns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string[]? names = file.ColumnNames?.Take(columns).ToArray();
        using var writer = call.CreateMatrix<T>(_output, columns, identityFrom: file, names);
        long rows = 0;
        foreach (var block in file.Rows<T>().ReadBlocks(call.Run))
        {
            writer.Write(FirstColumns.Of(block, columns), call.Run);
            rows += block.Rows;
            call.Run.Progress?.Report(new("converting rows", rows, file.KnownRows));
        }

        writer.Commit();

        new ConvertSummary(rows, columns, writer.Format, _output.Path(call.Parsed)).Print(call.Terminal);
        return ExitStatus.Done;
    }
}

using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class MatmulCommand : ToolCommand
{
    // From here the error is a large part of what is written.
    private const double Swamped = 0.5;

    private readonly Argument<string> _a = new("A")
    {
        Description = "A tall matrix. The input options apply to this file.",
    };
    private readonly Argument<string> _b = new("B")
    {
        Description = "Another, with as many rows. It may be the same file.",
    };
    private readonly Option<int?> _rows = new("--rows")
    {
        Description = "The height of the shared sketch.",
        HelpName = "M",
    };
    private readonly Option<double?> _epsilon = new("--eps")
    {
        Description = "Ask for an error of at most E·‖A‖·‖B‖, in Frobenius norms.",
        HelpName = "E",
    };
    private readonly MapArguments _map = new(automatic: "sparse");
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new();

    public MatmulCommand()
        : base(
            "matmul",
            "Approximate AᵀB from one shared sketch, and estimate the error.",
            "randsketch matmul a.npy b.npy -o product.npy --eps 0.05"
        )
    {
        Arguments.Add(_a);
        Arguments.Add(_b);
        _output.AddTo(this);
        AddOptions(_rows, _epsilon);
        _map.AddTo(this);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        RequireOneOf(parsed, _rows, _epsilon);
        bool same = parsed.GetRequiredValue(_a) == parsed.GetRequiredValue(_b);
        Require(
            same || _input.Read(parsed).Missing != MissingValues.Drop,
            "--missing drop would leave A's rows out of step with B's. Use zero or mean."
        );
        using var a = _input.Open(parsed, [parsed.GetRequiredValue(_a)], terminal, run, read =>
            read with
            {
                Rereadable = same,
                KeepsCountingColumn = true,
            }
        );
        using var other = same
            ? null
            : InputOptions.OpenBeside(parsed.GetRequiredValue(_b), _input.Read(parsed), terminal, run);
        var b = other ?? a;
        _output.Probe(parsed, terminal, a, b);
        return a.IsFloat32 && b.IsFloat32
            ? Run<float>(parsed, a, b, terminal, run)
            : Run<double>(parsed, a, b, terminal, run);
    }

    private int Run<T>(ParseResult parsed, MatrixFile a, MatrixFile b, Terminal terminal, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = new ProductOptions
        {
            SketchRows = parsed.GetValue(_rows),
            Epsilon = parsed.GetValue(_epsilon),
            Delta = _map.Delta(parsed),
            Map = _map.Read(parsed),
        };
        var result = MatrixProduct.Approximate(
            a.Rows<T>(),
            InputOptions.AsColumns(b.Rows<T>(), a.KnownRows, run),
            options,
            run
        );

        // The estimate has an error of its own, so only a clear miss counts.
        bool missed = result.ErrorOverFactors > 1.25 * options.Epsilon;
        if (!missed)
        {
            using var writer = _output.Create<T>(parsed, result.Product.Columns, null, terminal);
            writer.Write(result.Product, run);
            writer.Commit();
        }

        if (result.ErrorOverResult >= Swamped)
        {
            terminal.Warn(
                $"The error swamps the result: it is {result.ErrorOverResult:G2} times the size of AᵀB. The factors are nearly orthogonal, so they need a far taller sketch, or the exact product."
            );
        }

        if (result is { ExactIsCheaper: true, IsExact: false })
        {
            terminal.Warn("At these sizes the exact product would be cheaper than this sketch.");
        }

        terminal.Result(
            json =>
            {
                json.WriteNumber("rows", result.Rows);
                json.WriteNumberOrNull("sketch_rows", result.IsExact ? null : result.Plan.Rows);
                json.WriteString("map", result.Plan.Map.Name);
                json.WriteString("guarantee", Words.Name(result.IsExact ? Guarantee.Proved : result.Plan.Guarantee));
                json.WriteBoolean("exact", result.IsExact);
                json.WriteBoolean("exact_is_cheaper", result.ExactIsCheaper);
                json.WriteNumberOrNull("error", result.Error);
                json.WriteNumberOrNull("error_over_factors", result.ErrorOverFactors);
                json.WriteNumberOrNull("error_over_result", result.ErrorOverResult);
            },
            () =>
                [
                    result.IsExact
                        ? $"The exact product is cheaper, since a sketch would need {result.Plan.Rows} of the {result.Rows} rows, so that was taken."
                        : $"Multiplied through a sketch of {result.Plan.Rows} of the {result.Rows:N0} rows, with the {result.Plan.Map.Name} map.",
                    $"The estimated error is {result.Error:G3}: {result.ErrorOverFactors:G3} of ‖A‖·‖B‖, and {result.ErrorOverResult:G3} of ‖AᵀB‖.",
                    .. missed
                        ? (string[])[]
                        : [$"Wrote {a.Columns}×{result.Product.Columns} to {Words.Target(_output.Path(parsed))}."],
                ]
        );
        return terminal.Verdict(
            missed
                ? $"The error is above eps = {options.Epsilon}. No file was written. Try another --seed, or a map with a guarantee."
                : null
        );
    }
}

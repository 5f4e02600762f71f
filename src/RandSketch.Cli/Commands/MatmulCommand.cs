using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch matmul</c>: approximates AᵀB by (SA)ᵀ(SB), for one random sketch S.</summary>
internal sealed class MatmulCommand : ToolCommand
{
    // The estimate of the error has an error of its own, so it counts as a miss only this far above ε.
    private const double ClearMissFactor = 1.25;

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

    protected override int Execute(Invocation call)
    {
        call.Parsed.RequireOneOf(_rows, _epsilon);
        string pathOfA = call.Parsed.GetRequiredValue(_a);
        string pathOfB = call.Parsed.GetRequiredValue(_b);
        bool sameFile = pathOfA == pathOfB;
        var readOptions = _input.Read(call.Parsed);
        if (!sameFile && readOptions.Missing == MissingValues.Drop)
        {
            throw new ArgumentException("--missing drop would leave A's rows out of step with B's. Use zero or mean.");
        }

        // A file that is both factors is opened once and read twice.
        using var a = call.Open(_input, [pathOfA], new InputNeeds { Rereadable = sameFile, Suspects = Suspects.Ask });
        using var secondFile = sameFile ? null : InputOptions.OpenBeside(pathOfB, readOptions, call.Terminal, call.Run);
        var b = secondFile ?? a;
        call.Probe(_output, a, b);

        var options = ParseOptions(call.Parsed);
        return a.IsFloat32 && b.IsFloat32
            ? Multiply<float>(call, a, b, options)
            : Multiply<double>(call, a, b, options);
    }

    private ProductOptions ParseOptions(ParseResult parsed) =>
        new()
        {
            SketchRows = parsed.GetValue(_rows),
            Epsilon = parsed.GetValue(_epsilon),
            Delta = _map.Delta(parsed),
            Map = _map.Read(parsed),
        };

    private int Multiply<T>(Invocation call, MatrixFile a, MatrixFile b, ProductOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rowsOfA = a.Rows<T>();
        var rowsOfB = a == b && a.KnownRows != 1 ? rowsOfA : InputOptions.AsColumns(b.Rows<T>(), a.KnownRows, call.Run);
        var result = MatrixProduct.Approximate(rowsOfA, rowsOfB, options, call.Run);

        if (result.ErrorOverFactors > ClearMissFactor * options.Epsilon)
        {
            new MatmulSummary<T>(result, output: null).Print(call.Terminal);
            return call.Terminal.Verdict(
                $"The error is above eps = {options.Epsilon}. No file was written. "
                    + "Try another --seed, or a map with a guarantee."
            );
        }

        Save(call, result.Product);
        new MatmulSummary<T>(result, _output.Path(call.Parsed)).Print(call.Terminal);
        return ExitStatus.Done;
    }

    private void Save<T>(Invocation call, DenseMatrix<T> product)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var writer = call.CreateMatrix<T>(_output, product.Columns);
        writer.Write(product, call.Run);
        writer.Commit();
    }
}

using System.CommandLine;
using System.Numerics;
using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class LstsqCommand : ToolCommand
{
    private const int MostCoefficientsShown = 20;
    private const double LargestSafeFloat32Condition = 1e6;

    private static readonly string[] MethodNames = ["auto", "qr", "preconditioned", "sketch-and-solve"];

    private readonly Argument<string> _a = new("A")
    {
        Description = "The matrix, or a table that also holds the response. The input options apply to this file.",
    };
    private readonly Argument<string[]> _b = new("B")
    {
        Description = "The right-hand sides, one to a column. With --mpi, more shards of A may come before it.",
        Arity = ArgumentArity.ZeroOrMore,
    };
    private readonly Option<string[]> _targets = new("--target")
    {
        Description = "The column of A's table that is the response, or several. In a LIBSVM file it is label.",
        HelpName = "COLUMN",
    };
    private readonly Option<bool> _intercept = new("--intercept")
    {
        Description = "Fit a constant too. It comes last, and the ridge leaves it free.",
    };
    private readonly Option<double> _ridge = new("--ridge")
    {
        Description = "Add L·‖x‖² to the squared residual.",
        HelpName = "L",
    };
    private readonly Option<double?> _epsilon = new("--eps")
    {
        Description =
            "Accept a squared residual within 1 + E of the best, which one pass finds [default: full accuracy].",
        HelpName = "E",
    };
    private readonly Option<string?> _method = InputOptions.Choice("--method", "Force a method.", MethodNames);
    private readonly Option<int?> _maxIterations = new("--max-iterations")
    {
        Description = "Give up after this many iterations [default: 200].",
        HelpName = "N",
    };
    private readonly MapArguments _map = new(automatic: "sparse");
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new("The file for the coefficients, or - for standard output.");

    public LstsqCommand()
        : base(
            "lstsq",
            "Solve a least-squares problem, to full accuracy or in one pass.",
            "randsketch lstsq houses.csv --target price --intercept -o coefficients.csv"
        )
    {
        Arguments.Add(_a);
        Arguments.Add(_b);
        _output.AddTo(this);
        AddOptions(_targets, _intercept, _ridge, _epsilon, _method, _maxIterations);
        _map.AddTo(this);
        _input.AddTo(this);
        AddCommonOptions(withMpi: true);
    }

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        string[] paths = [parsed.GetRequiredValue(_a), .. parsed.GetValue(_b) ?? []],
            targets = parsed.GetValue(_targets) ?? [];
        (string[] a, string? b) = targets is [] ? (paths[..^1], paths[^1]) : (paths, null);
        Require(
            a.Length == 1 || (a.Length > 1 && Job.IsShared),
            "Give A, and either the file B or --target. A may be a folder of files."
        );
        Require(b != "-" || !Job.IsShared, "--mpi cannot be combined with standard input.");
        Require(
            b != "-" || a[0] != "-",
            "A and B cannot both come from standard input. Put them in one table, and use --target."
        );
        var options = new LeastSquaresOptions
        {
            Intercept = parsed.GetValue(_intercept),
            Ridge = parsed.GetValue(_ridge),
            Epsilon = parsed.GetValue(_epsilon),
            Delta = _map.Delta(parsed),
            Map = _map.Read(parsed),
            Method = (LeastSquaresMethod)Array.IndexOf(MethodNames, parsed.GetValue(_method) ?? "auto"),
        };
        options = options with { MaxIterations = parsed.GetValue(_maxIterations) ?? options.MaxIterations };
        using var sides = new Regression(a, b, targets, _input.Read(parsed), Job, terminal, run);
        _output.Probe(parsed, terminal, sides.Files);
        return sides.Files.All(file => file.IsFloat32)
            ? Run<float>(parsed, sides, options, terminal, run)
            : Run<double>(parsed, sides, options, terminal, run);
    }

    private static void Write<T>(Utf8JsonWriter json, LeastSquaresResult<T> result, Regression sides)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        json.WriteNumberOrNull("residual", result.Residual);
        json.WriteNumber("rank", result.Rank);
        json.WriteNumber("iterations", result.Iterations);
        json.WriteString("method", MethodNames[(int)result.Method]);
        json.WriteNumberOrNull("condition", result.Condition);
        json.WriteBoolean("converged", result.Converged);
        json.WriteNumber("sketch_rows", result.SketchRows);
        json.WriteString("guarantee", result.Guarantee is { } guarantee ? Words.Name(guarantee) : null);
        json.WriteNumberOrNull("excess", result.Excess);
        json.WriteStrings("left_out", sides.LeftOut);
    }

    private int Run<T>(
        ParseResult parsed,
        Regression sides,
        LeastSquaresOptions options,
        Terminal terminal,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (a, b) = sides.Sides<T>(run);
        var result = Job.Solve(a, b, options, run);
        if (!Job.Leads)
        {
            return ExitStatus.Done;
        }

        string[]? names = sides.A.ColumnNames is { } features
            ? [.. features, .. options.Intercept ? ["intercept"] : (string[])[]]
            : null;
        if (result.Converged)
        {
            Save(parsed, result.Coefficients, names, sides.TargetNames, terminal, run);
        }

        if (typeof(T) == typeof(float) && result.Condition > LargestSafeFloat32Condition)
        {
            terminal.Warn(
                $"The condition number is about {result.Condition:G2}, so rounding the coefficients to float32 may spoil the fit. --type float64 avoids that."
            );
        }

        if (result.Converged && options.Ridge == 0 && result.Rank < result.Coefficients.Rows)
        {
            terminal.Note(
                $"The rank is {result.Rank}, below the {result.Coefficients.Rows} unknowns, so many solutions fit equally well. This is the one of least norm."
            );
        }

        terminal.Result(
            json => Write(json, result, sides),
            () => Describe(parsed, result, options, names, sides.LeftOut)
        );
        return terminal.Verdict(
            result.Converged ? null
            : result.Method == LeastSquaresMethod.SketchAndSolve
                ? $"The sketch missed eps = {options.Epsilon}. No file was written. Try another --seed or the default map, or leave out --eps."
            : result.Method == LeastSquaresMethod.Qr
                ? "This wide matrix is too ill conditioned to solve in float64. No file was written. Bring its columns to similar scales, or use a larger --ridge."
            : $"The solve did not converge in {Words.Count(result.Iterations, "iteration")}. No file was written. Raise --max-iterations, or use --method qr."
        );
    }

    private IEnumerable<string> Describe<T>(
        ParseResult parsed,
        LeastSquaresResult<T> result,
        LeastSquaresOptions options,
        string[]? names,
        IReadOnlyList<string> leftOut
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        yield return result.Method switch
        {
            LeastSquaresMethod.Qr => $"Method: qr{(result.Converged ? ", to full accuracy" : "")}.",
            LeastSquaresMethod.Preconditioned =>
                $"Method: preconditioned by a sketch of {result.SketchRows} rows, in {Words.Count(result.Iterations, "iteration")}{(result.Converged ? " to full accuracy" : "")}.",
            _ =>
                $"Method: sketch-and-solve, with {result.SketchRows} rows. Guarantee: {Words.Name(result.Guarantee!.Value)}, for a squared residual within 1 + {options.Epsilon} of the best. "
                    + (
                        result.Excess is { } excess
                            ? $"Checked: it is about {Words.Share(excess, 1)} above the best."
                            : "Not checked, and the residual is an estimate, since the stream was read once."
                    ),
        };
        yield return $"Residual {result.Residual:G8}, rank {result.Rank}, condition about {result.Condition:G2}.";
        if (leftOut.Count > 0)
        {
            yield return $"Left out of the fit: {string.Join(", ", leftOut.Select(name => name.Length == 0 ? "the index" : name))}.";
        }

        for (int row = 0; result.Converged && row < names?.Length && names.Length <= MostCoefficientsShown; row++)
        {
            yield return $"  {names[row].PadRight(names.Max(name => name.Length))}{string.Concat(result.Coefficients.Row(row).ToArray().Select(value => $"{value, 16:G8}"))}";
        }

        if (result.Converged)
        {
            yield return $"Wrote {Words.Target(_output.Path(parsed))}.";
        }
    }

    /// <summary>Tables get the columns' names where there are any. One right-hand side gives a .npy with one axis, as NumPy does.</summary>
    private void Save<T>(
        ParseResult parsed,
        DenseMatrix<T> coefficients,
        string[]? names,
        IReadOnlyList<string>? targets,
        Terminal terminal,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var format = _output.Format(parsed);
        if (format != MatrixFormat.Npy && (names is null || !ResultWriter.Writes(format)))
        {
            using var plain = _output.Create<T>(parsed, coefficients.Columns, null, terminal);
            plain.Write(coefficients, run);
            plain.Commit();
            return;
        }

        var headings = Enumerable
            .Range(0, coefficients.Columns)
            .Select(side =>
                coefficients.Columns == 1 ? "coefficient"
                : targets?.Count == coefficients.Columns ? targets[side]
                : $"coefficient_{side}"
            );
        using var writer = _output.CreateResult(
            parsed,
            [new("name"), .. headings.Select(Cells.RealColumn)],
            [],
            terminal,
            run
        );
        for (int row = 0; writer.IsTable && row < coefficients.Rows; row++)
        {
            writer.AddRecord([new(names![row]), .. coefficients.Row(row).ToArray().Select(Cell.Of)]);
        }

        if (!writer.IsTable)
        {
            writer.AddRows<T>(
                new(NpyHeader.DescriptorOf<T>(), coefficients.Columns == 1 ? null : coefficients.Columns),
                coefficients.ToArray()
            );
        }

        writer.Commit();
    }
}

using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch lstsq</c>: finds the x that minimises ‖Ax − b‖, for each column b of B.</summary>
internal sealed class LstsqCommand : ToolCommand
{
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
    private readonly Option<string?> _method = InputOptions.Choice(
        "--method",
        "Force a method.",
        Names.LeastSquaresMethods
    );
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

    protected override int Execute(Invocation call)
    {
        var request = ParseSides(call);
        var options = ParseOptions(call.Parsed);
        using var sides = new Regression(
            request.PathsOfA,
            request.PathOfB,
            request.Targets,
            _input.Read(call.Parsed),
            call.Job,
            call.Terminal,
            call.Run
        );
        call.Probe(_output, sides.Files);

        bool allFloat32 = sides.Files.All(file => file.IsFloat32);
        return allFloat32 ? Solve<float>(call, sides, options) : Solve<double>(call, sides, options);
    }

    /// <summary>With <c>--target</c>, every path belongs to A. Without it, the last path is B.</summary>
    private Request ParseSides(Invocation call)
    {
        string[] laterPaths = call.Parsed.GetValue(_b) ?? [];
        string[] paths = [call.Parsed.GetRequiredValue(_a), .. laterPaths];
        string[] targets = call.Parsed.GetValue(_targets) ?? [];
        var request =
            targets.Length > 0
                ? new Request(PathsOfA: paths, PathOfB: null, targets)
                : new Request(PathsOfA: paths[..^1], PathOfB: paths[^1], targets);

        // Only under --mpi may A be listed as several shards.
        int shards = request.PathsOfA.Length;
        if (shards == 0 || (shards > 1 && !call.Job.IsShared))
        {
            throw new ArgumentException("Give A, and either the file B or --target. A may be a folder of files.");
        }

        if (request.PathOfB == "-" && call.Job.IsShared)
        {
            throw new ArgumentException("--mpi cannot be combined with standard input.");
        }

        if (request.PathOfB == "-" && request.PathsOfA[0] == "-")
        {
            throw new ArgumentException(
                "A and B cannot both come from standard input. Put them in one table, and use --target."
            );
        }

        return request;
    }

    private LeastSquaresOptions ParseOptions(ParseResult parsed)
    {
        var options = new LeastSquaresOptions
        {
            Intercept = parsed.GetValue(_intercept),
            Ridge = parsed.GetValue(_ridge),
            Epsilon = parsed.GetValue(_epsilon),
            Delta = _map.Delta(parsed),
            Map = _map.Read(parsed),
            Method = Names.ParseLeastSquaresMethod(parsed.GetValue(_method)),
        };
        return options with { MaxIterations = parsed.GetValue(_maxIterations) ?? options.MaxIterations };
    }

    private int Solve<T>(Invocation call, Regression sides, LeastSquaresOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (a, b) = sides.Sides<T>(call.Run);
        var result = call.Job.Solve(a, b, options, call.Run);
        if (!call.Job.Leads)
        {
            return ExitStatus.Done;
        }

        string[]? names = CoefficientNames(sides.A, options.Intercept);
        if (result.Converged)
        {
            new CoefficientWriter(call, _output).Save(result.Coefficients, names, sides.TargetNames);
        }

        var summary = new LstsqSummary<T>(result, options, names, sides.LeftOut, _output.Path(call.Parsed));
        summary.Print(call.Terminal);
        return call.Terminal.Verdict(summary.Miss());
    }

    /// <summary>Null if A's columns have no names. The intercept is the last coefficient.</summary>
    private static string[]? CoefficientNames(MatrixFile a, bool hasIntercept)
    {
        if (a.ColumnNames is not { } features)
        {
            return null;
        }

        return hasIntercept ? [.. features, "intercept"] : [.. features];
    }

    private sealed record Request(string[] PathsOfA, string? PathOfB, string[] Targets);
}

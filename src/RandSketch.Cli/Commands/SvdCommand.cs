using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

internal sealed class SvdCommand : ToolCommand
{
    private const int MostValuesShown = 10;

    private static readonly string[] MethodNames = ["auto", "krylov", "power", "sketch", "relative", "one-pass"];

    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<int?> _rank = new("--rank") { Description = "The rank wanted.", HelpName = "K" };
    private readonly Option<double?> _tolerance = new("--tol")
    {
        Description = "The relative Frobenius error accepted, for about the smallest rank that meets it.",
        HelpName = "T",
    };
    private readonly Option<bool> _center = new("--center")
    {
        Description = "Subtract each column's mean, which gives PCA. Sparse data stays sparse.",
    };
    private readonly Option<string?> _method = InputOptions.Choice(
        "--method",
        "The method [default: krylov, until it converges].",
        MethodNames
    );
    private readonly Option<double?> _epsilon = new("--eps")
    {
        Description = "The accuracy of sketch and relative [default: 0.1], and of one-pass [default: 0.25].",
        HelpName = "E",
    };
    private readonly Option<int?> _maxIterations = new("--max-iterations")
    {
        Description = "Give up after this many iterations [default: 100].",
        HelpName = "N",
    };
    private readonly Option<string?> _scores = new("--scores")
    {
        Description =
            "Where to write the rows' scores, with their ids [default: scores.npy in the folder, or scores.csv if there are ids, or as --output-format says].",
        HelpName = "FILE",
    };
    private readonly Option<string?> _using = new("--using")
    {
        Description = "The folder or model of an earlier run. The rows' scores are written to the file OUT.",
        HelpName = "MODEL",
    };
    private readonly Option<bool> _reconstruct = new("--reconstruct")
    {
        Description = "With --using: the input is scores, and the output is the rows that they stand for.",
    };
    private readonly Option<string?> _report = ReportFile.CreateOption();
    private readonly MapArguments _map = new(automatic: "sparse; for sketch and relative only");
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new(
        "The folder for u.npy, s.npy, vt.npy, the scores and the model. With --using, a file."
    );

    public SvdCommand()
        : base(
            "svd",
            "Find a low-rank approximation, an SVD or a PCA.",
            "randsketch svd embeddings.npy --rank 50 --center -o pca"
        )
    {
        Arguments.Add(_inputs);
        _output.AddTo(this);
        AddOptions(
            _rank,
            _tolerance,
            _center,
            _method,
            _epsilon,
            _maxIterations,
            _scores,
            _using,
            _reconstruct,
            _report
        );
        _map.AddTo(this);
        _input.AddTo(this);
        AddCommonOptions(withMpi: true);
    }

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        RequireOneOf(parsed, _rank, _tolerance, _using);
        Require(
            !parsed.GetValue(_reconstruct) || parsed.GetValue(_using) is not null,
            "--reconstruct needs --using, the model that made the scores."
        );
        Require(
            parsed.GetValue(_report) is null || parsed.GetValue(_using) is null,
            "--report describes a new decomposition, so it cannot be combined with --using."
        );
        RefuseWithMpi(parsed, _using, _report);
        var model = parsed.GetValue(_using) is { } path ? SvdFolder.LoadModel(path) : null;
        MapFiles.RefuseBeside(parsed, _using, [_center, _method, _epsilon, _maxIterations, _scores, .. _map.Choosing]);
        var method = (SvdMethod)Array.IndexOf(MethodNames, parsed.GetValue(_method) ?? "auto");
        using var file = _input.Open(
            parsed,
            parsed.GetRequiredValue(_inputs),
            terminal,
            run,
            read =>
                model is null ? read with { Rereadable = method != SvdMethod.OnePass }
                : parsed.GetValue(_reconstruct) ? read
                : InputOptions.Matching(read, model.IndexBase, model.InputDimension),
            Job
        );
        return model is null
            ? file.IsFloat32
                ? Fit<float>(parsed, file, method, terminal, run)
                : Fit<double>(parsed, file, method, terminal, run)
            : file.IsFloat32
                ? Use<float>(parsed, file, model, terminal, run)
                : Use<double>(parsed, file, model, terminal, run);
    }

    private int Fit<T>(ParseResult parsed, MatrixFile file, SvdMethod method, Terminal terminal, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = new SvdOptions
        {
            Rank = parsed.GetValue(_rank),
            Tolerance = parsed.GetValue(_tolerance),
            Center = parsed.GetValue(_center),
            Method = method,
            Epsilon = parsed.GetValue(_epsilon),
            ColumnNames = file.ColumnNames,
            Delta = _map.Delta(parsed),
            Map = _map.Read(parsed) with { IndexBase = file.IndexBase },
        };
        using var folder = new SvdFolder(_output.Path(parsed), file.Paths, Job);
        string scoresPath = parsed.GetValue(_scores) ?? folder.ScoresPath(file, _output.FormatAskedFor(parsed));
        using var report = ReportFile.Open(parsed.GetValue(_report), file.Paths, scoresPath);

        using var scores = Job.Sink(
            columns => _output.Create<T>(parsed, columns, file, terminal, path: scoresPath),
            file
        );
        if (options.Rank is >= 1 and int rank && rank <= file.Columns)
        {
            scores.Start(rank);
        }

        var result = Job.Svd(
            file.Rows<T>(),
            options with
            {
                MaxIterations = parsed.GetValue(_maxIterations) ?? options.MaxIterations,
            },
            run
        );
        long rows = Job.Place(result.U.Rows).Total;
        var model = result.Model;
        var page = report is null ? null : SvdPage.Of(file, result, options.Tolerance, run);
        if (result.Converged)
        {
            folder.Write(result, scores, scoresPath, run);
            foreach (string other in folder.OtherScores(scoresPath))
            {
                terminal.Warn($"{other} is not from this run, so it may not match the model.");
            }
        }

        if (model.Error >= 1)
        {
            terminal.Warn(
                "The error is as large as the matrix, whose spectrum is too flat for this method. Use a smaller --eps, or the default method."
            );
        }

        terminal.Result(
            json =>
            {
                json.WriteNumbers("singular_values", model.SingularValues);
                json.WriteNumber("error", model.Error);
                json.WriteNumber("rank", model.Rank);
                json.WriteNumbers("explained_variance", model.ExplainedVariance);
                json.WriteNumber("rows", rows);
                json.WriteNumber("columns", model.InputDimension);
                json.WriteString("method", MethodNames[(int)result.Method]);
                json.WriteNumber("iterations", result.Iterations);
                json.WriteBoolean("converged", result.Converged);
            },
            () =>
                [
                    $"Rank {model.Rank} of {rows}×{model.InputDimension}, by {MethodNames[(int)result.Method]}{(result.Iterations > 0 ? $" in {Words.Count(result.Iterations, "iteration")}" : "")}.",
                    $"The estimated relative error is {model.Error:G4}, and {Words.Share(Math.Min(1, model.ExplainedVariance.Sum()), 1)} of the {(options.Center ? "variance" : "sum of squares")} is explained.",
                    $"Singular values: {string.Join(", ", model.SingularValues.Take(MostValuesShown).Select(value => $"{value:G6}"))}{(model.Rank > MostValuesShown ? ", …" : "")}",
                    .. result.Converged
                        ?
                        [
                            $"Wrote the factors and the model to {_output.Path(parsed)}, and the scores to {Words.Target(scoresPath)}. For later rows:",
                            $"  randsketch svd NEW -o OUT --using {Words.Quoted(_output.Path(parsed))}",
                        ]
                        : (string[])[],
                ]
        );
        report?.Save(page!, terminal);
        return terminal.Verdict(
            result.Converged ? null
            : result.HidingColumn is { } column
                ? $"The values in {Words.Column(file, column)} are so much larger than others that rounding hides the smaller singular values. {ReportFile.WrittenOnMiss(report)} Rescale that column, leave it out with --exclude, or ask for a lower rank{(file.IsFloat32 && result.Method == SvdMethod.OnePass ? ", or use --type float64" : "")}."
            : options.Tolerance is { } tolerance
                ? $"--tol {tolerance} is below what rounding allows here, which is about {model.Error:G2}. {ReportFile.WrittenOnMiss(report)} Ask for more{(file.IsFloat32 ? ", or use --type float64" : "")}."
            : $"It did not converge in {Words.Count(result.Iterations, "iteration")}. {ReportFile.WrittenOnMiss(report)} Raise --max-iterations."
        );
    }

    private int Use<T>(ParseResult parsed, MatrixFile file, SvdModel model, Terminal terminal, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool reconstruct = parsed.GetValue(_reconstruct);
        int columns = reconstruct ? model.InputDimension : model.Rank;
        ColumnOrder.RequireAs(file, model.ColumnNames, parsed.GetValue(_using)!);
        using var writer = _output.Create<T>(parsed, columns, file, terminal, reconstruct ? model.ColumnNames : null);
        long rows = Streaming.Each(file.Rows<T>(), columns, file.Name, run, block =>
            writer.Write(reconstruct ? model.Reconstruct(block, run) : model.Transform(block, run), run)
        );
        writer.Commit();
        terminal.Result(
            json =>
            {
                json.WriteNumber("rows", rows);
                json.WriteNumber("columns", columns);
                json.WriteNumbers("singular_values", model.SingularValues);
                json.WriteNumber("error", model.Error);
            },
            () =>
                [
                    $"Wrote {(reconstruct ? "the reconstruction" : "the scores")} of {Words.Count(rows, "row")} to {Words.Target(_output.Path(parsed))}.",
                ]
        );
        return ExitStatus.Done;
    }
}

using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch svd</c>: factors a matrix, or applies the model of an earlier run to new rows.</summary>
internal sealed class SvdCommand : ToolCommand
{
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
        Names.SvdMethods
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
            "Where to write the rows' scores, with their ids "
            + "[default: scores.npy in the folder, or scores.csv if there are ids, or as --output-format says].",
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

    protected override int Execute(Invocation call)
    {
        var request = Parse(call);
        var model = request.SavedModel is null ? null : SvdFolder.LoadModel(request.SavedModel, request.Output);
        call.Parsed.RefuseWithSaved(_using, [_center, _method, _epsilon, _maxIterations, _scores, .. _map.Choosing]);
        using var file = call.Open(_input, request.Inputs, NeedsOf(request, model));

        if (model is null)
        {
            return file.IsFloat32 ? Fit<float>(call, request, file) : Fit<double>(call, request, file);
        }

        ColumnMatch.RequireAs(file, request.Reconstruct ? null : model.ColumnNames, request.SavedModel!);
        return new ModelApplication(call, _output, model, request.Reconstruct).Write(file);
    }

    private Request Parse(Invocation call)
    {
        var parsed = call.Parsed;
        parsed.RequireOneOf(_rank, _tolerance, _using);
        var request = new Request(
            Inputs: parsed.GetRequiredValue(_inputs),
            Output: _output.Path(parsed),
            Method: Names.ParseSvdMethod(parsed.GetValue(_method)),
            ScoresPath: parsed.GetValue(_scores),
            SavedModel: parsed.GetValue(_using),
            Reconstruct: parsed.GetValue(_reconstruct),
            Report: parsed.GetValue(_report)
        );
        if (request.Reconstruct && request.SavedModel is null)
        {
            throw new ArgumentException("--reconstruct needs --using, the model that made the scores.");
        }

        if (request.Report is not null && request.SavedModel is not null)
        {
            throw new ArgumentException(
                "--report describes a new decomposition, so it cannot be combined with --using."
            );
        }

        call.RefuseWithMpi(_using, _report);
        return request;
    }

    private SvdOptions ParseOptions(ParseResult parsed, SvdMethod method, MatrixFile file)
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
        return options with { MaxIterations = parsed.GetValue(_maxIterations) ?? options.MaxIterations };
    }

    private static InputNeeds NeedsOf(Request request, SvdModel? model)
    {
        if (model is null)
        {
            return new InputNeeds { Rereadable = request.Method != SvdMethod.OnePass };
        }

        // Scores have the model's rank for their width, not that of the rows it was made from.
        if (request.Reconstruct)
        {
            return new InputNeeds();
        }

        return new InputNeeds { SavedIndexBase = model.IndexBase, SavedColumns = model.InputDimension };
    }

    private int Fit<T>(Invocation call, Request request, MatrixFile file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = ParseOptions(call.Parsed, request.Method, file);
        using var folder = new SvdFolder(request.Output, file.Paths, call.Job);
        string scoresPath = request.ScoresPath ?? folder.ScoresPath(file, _output.FormatAskedFor(call.Parsed));
        using var report = ReportFile.Open(request.Report, file.Paths, scoresPath);
        using var scores = call.Job.Sink(
            columns => call.CreateMatrix<T>(_output, columns, identityFrom: file, path: scoresPath),
            file
        );

        // A rank that the library will accept is the width of the scores, so their file can be opened before reading.
        if (options.Rank is int rank && rank >= 1 && rank <= file.Columns)
        {
            scores.Start(rank);
        }

        var result = call.Job.Svd(file.Rows<T>(), options, call.Run);
        long rows = call.Job.Place(result.U.Rows).Total;

        // The report is drawn before the factors are committed, so that an interruption changes no file.
        var page = report is null ? null : SvdPage.Of(file, result, options.Tolerance, call.Run);
        if (result.Converged)
        {
            folder.Write(result, [(scoresPath, scores)], call.Run);
            foreach (string other in folder.OtherScores(scoresPath))
            {
                call.Terminal.Warn($"{other} is not from this run, so it may not match the model.");
            }
        }

        new SvdSummary<T>(result, rows, options.Center, file.ColumnNames is not null, request.Output, scoresPath).Print(
            call.Terminal
        );
        report?.Save(page!, call.Terminal);
        var miss = SvdMiss.Of(result, file, options.Tolerance);
        return call.Terminal.Verdict(miss?.Message(ReportFile.WrittenOnMiss(report)));
    }

    private sealed record Request(
        string[] Inputs,
        string Output,
        SvdMethod Method,
        string? ScoresPath,
        string? SavedModel,
        bool Reconstruct,
        string? Report
    );
}

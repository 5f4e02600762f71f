using System.CommandLine;
using System.Globalization;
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
    private readonly Option<string[]> _categorical = new("--categorical")
    {
        Description =
            "Columns of text or codes. Each level gets a coefficient, measured against the first in sorted order.",
        HelpName = "LIST",
    };
    private readonly Option<string?> _levels = InputOptions.Choice(
        "--levels",
        "Whether north and North, or 01 and 1, are one level. With exact, even 3.1 and 3.10 are two.",
        "merge",
        "separate",
        "exact"
    );
    private readonly Option<bool> _keepNa = new("--keep-na")
    {
        Description = "In a categorical column, NA and the like are levels, and not gaps.",
    };
    private readonly Option<string?> _weights = new("--weights")
    {
        Description = "A column of the table, or a file, with a weight from 0 up for each row.",
        HelpName = "COLUMN|FILE",
    };
    private readonly Option<bool> _statistics = new("--statistics")
    {
        Description = "Give standard errors, t, p and intervals, even if that takes a while.",
    };
    private readonly Option<bool> _noStatistics = new("--no-statistics")
    {
        Description = "Leave them out, even if they are quick.",
    };
    private readonly Option<double?> _confidence = new("--confidence")
    {
        Description = "The level of the intervals [default: 0.95].",
        HelpName = "SHARE",
    };
    private readonly Option<string?> _summary = new("--summary")
    {
        Description = "Save the table of statistics.",
        HelpName = "FILE",
    };
    private readonly Option<string?> _saveModel = new("--save-model")
    {
        Description = "Save the model, for --using.",
        HelpName = "FILE",
    };
    private readonly Option<string?> _using = new("--using")
    {
        Description =
            "A saved model. OUT gets its prediction for each row. Columns are matched by name. "
            + "If the table has the target too, the predictions are scored.",
        HelpName = "MODEL",
    };
    private readonly Option<string?> _ridge = new("--ridge")
    {
        Description = "Add L·‖x‖² to the squared residual. With auto, cross-validation chooses L.",
        HelpName = "L|auto",
    };
    private readonly Option<bool> _standardize = new("--standardize")
    {
        Description = "Put the ridge on columns of equal spread. The coefficients stay in the columns' own units.",
    };
    private readonly Option<bool> _robust = new("--robust")
    {
        Description = "Give HC3 standard errors, which hold when the errors' spread differs from row to row.",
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
        Description = "Give up after this many iterations [default: 10000].",
        HelpName = "N",
    };
    private readonly MapArguments _map = new(automatic: "sparse");
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new(
        "The file for the coefficients or the predictions, or - for standard output."
    );

    public LstsqCommand()
        : base(
            "lstsq",
            "Fit a linear regression by least squares, judge it, and predict with it.",
            "randsketch lstsq houses.csv --target price --intercept -o coefficients.csv"
        )
    {
        Arguments.Add(_a);
        Arguments.Add(_b);
        _output.AddTo(this);
        AddOptions(
            _targets,
            _intercept,
            _categorical,
            _weights,
            _summary,
            _saveModel,
            _using,
            _levels,
            _keepNa,
            _statistics,
            _noStatistics,
            _confidence,
            _ridge,
            _standardize,
            _robust,
            _epsilon,
            _method,
            _maxIterations
        );
        _map.AddTo(this);
        _input.AddTo(this);
        AddCommonOptions(withMpi: true);
    }

    protected override int Execute(Invocation call)
    {
        if (call.Parsed.GetValue(_using) is { } saved)
        {
            return Predict(call, saved);
        }

        var request = ParseSides(call);
        var options = ParseOptions(call.Parsed);
        using var regression = new Regression(request, _input.Read(call.Parsed), call);
        call.Probe(_output, regression.Files);

        // Standard input may have been read from a copy, so it is not among the files' own paths.
        OutputFile.RequireApartFrom(_output.Path(call.Parsed), request.PathsOfA);
        ProbeFurtherOutputs(call, [.. request.PathsOfA, .. regression.Files.SelectMany(file => file.Paths)]);

        bool allFloat32 = regression.Sides.All(file => file.IsFloat32);
        try
        {
            return allFloat32 ? Solve<float>(call, regression, options) : Solve<double>(call, regression, options);
        }
        catch (InvalidInputException error) when (LevelQuestion.WithFlags(error) is { } question)
        {
            throw question;
        }
    }

    private int Predict(Invocation call, string modelPath)
    {
        var parsed = call.Parsed;
        call.RefuseWithMpi(_using);
        parsed.RefuseWithSaved(
            _using,
            [
                _intercept,
                _categorical,
                _levels,
                _keepNa,
                _weights,
                _summary,
                _saveModel,
                _statistics,
                _noStatistics,
                _confidence,
                _ridge,
                _standardize,
                _robust,
                _epsilon,
                _method,
                _maxIterations,
                .. _map.Choosing,
            ]
        );
        string[] laterPaths = parsed.GetValue(_b) ?? [];
        string[] targets = parsed.GetValue(_targets) ?? [];
        if (laterPaths.Length > (targets is [] ? 1 : 0))
        {
            throw new ArgumentException(
                "With --using, give the rows to predict for, and at most a file of their true values or --target. "
                    + "The rows may be a folder of files."
            );
        }

        var model = RegressionModel.Load(modelPath);
        OutputFile.RequireApartFrom(_output.Path(parsed), [modelPath, .. laterPaths]);
        var needs = new InputNeeds
        {
            Suspects = Suspects.Ask,
            SavedIndexBase = model.IndexBase,
            SavedColumns = model.InputDimension,
        };
        string path = parsed.GetRequiredValue(_a);
        var truth = TrueValues.Read(call, _input.Read(parsed), path, laterPaths.FirstOrDefault(), targets, model);
        using var file = ModelInput.Open(call, _input, [path], needs, model.ColumnNames, model.CategoricalNames);
        bool dropsRows = _input.Read(parsed).Missing == MissingValues.Drop;
        var summary = new Prediction(call, _output, model, file, dropsRows, truth).Write();
        summary.Print(call.Terminal);
        string? miss = summary.Miss();

        // Other commands write nothing with status 1, so their rows are not traced then.
        if (miss is not null && parsed.GetValue<string?>(KeptRows.OptionName) is { } kept)
        {
            KeptRows.Write(call, kept);
        }

        return call.Terminal.Verdict(miss);
    }

    /// <summary>With <c>--target</c>, every path belongs to A. Without it, the last path is B.</summary>
    private RegressionRequest ParseSides(Invocation call)
    {
        string[] laterPaths = call.Parsed.GetValue(_b) ?? [];
        string[] paths = [call.Parsed.GetRequiredValue(_a), .. laterPaths];
        string[] targets = call.Parsed.GetValue(_targets) ?? [];
        var request =
            targets.Length > 0
                ? new RegressionRequest(PathsOfA: paths, PathOfB: null, targets)
                : new RegressionRequest(PathsOfA: paths[..^1], PathOfB: paths[^1], targets);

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

        // A bare word is a column, even if some file in the working folder has that name.
        string? weights = call.Parsed.GetValue(_weights);
        bool isFile = File.Exists(weights) && (Path.HasExtension(weights) || Path.GetFileName(weights) != weights);
        return request with
        {
            Categorical = call.Parsed.GetValue(_categorical) ?? [],
            KeepsNa = call.Parsed.GetValue(_keepNa),
            WeightsPath = isFile ? weights : null,
            WeightColumn = weights is null || isFile ? [] : [weights],
        };
    }

    private LeastSquaresOptions ParseOptions(ParseResult parsed)
    {
        var options = new LeastSquaresOptions
        {
            Intercept = parsed.GetValue(_intercept),
            Levels = parsed.GetValue(_levels) is { } levels
                ? Enum.Parse<LevelMatching>(levels, ignoreCase: true)
                : null,
            Ridge = ParseRidge(parsed.GetValue(_ridge)),
            AutoRidge = parsed.GetValue(_ridge) == "auto",
            Standardize = parsed.GetValue(_standardize),
            Robust = parsed.GetValue(_robust),
            Epsilon = parsed.GetValue(_epsilon),
            Delta = _map.Delta(parsed),
            Map = _map.Read(parsed),
            Method = Names.ParseLeastSquaresMethod(parsed.GetValue(_method)),
            Statistics = ParseStatistics(parsed),
        };
        return options with
        {
            MaxIterations = parsed.GetValue(_maxIterations) ?? options.MaxIterations,
            Confidence = parsed.GetValue(_confidence) ?? options.Confidence,
        };
    }

    private static double ParseRidge(string? text) =>
        text is null or "auto" ? 0
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double ridge) ? ridge
        : throw new ArgumentException($"--ridge takes a number or auto, but was given \"{text}\".");

    private StatisticsMode ParseStatistics(ParseResult parsed)
    {
        bool isWanted =
            parsed.GetValue(_statistics)
            || parsed.GetValue(_robust)
            || parsed.IsGiven(_summary)
            || parsed.IsGiven(_confidence);
        if (!parsed.GetValue(_noStatistics))
        {
            return isWanted ? StatisticsMode.Always : StatisticsMode.IfCheap;
        }

        return isWanted
            ? throw new ArgumentException(
                "--no-statistics cannot be combined with --statistics, --robust, --summary or --confidence."
            )
            : StatisticsMode.None;
    }

    private void ProbeFurtherOutputs(Invocation call, string[] inputs)
    {
        string output = _output.Path(call.Parsed);
        string? summary = call.Parsed.GetValue(_summary);
        OutputOptions.RequireOwnFile(_summary, summary, output, inputs);
        if (call.Parsed.GetValue(_saveModel) is { } model && call.Job.Leads)
        {
            OutputOptions.RequireOwnFile(_saveModel, model, output, inputs);
            OutputOptions.RequireOwnFile(_saveModel, model, summary ?? output, inputs: []);
            OutputOptions.ProbeStored(model, "A model", inputs);
        }
    }

    private int Solve<T>(Invocation call, Regression regression, LeastSquaresOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string? summaryPath = call.Parsed.GetValue(_summary);
        string? modelPath = call.Parsed.GetValue(_saveModel);
        using var table =
            summaryPath is null || !call.Job.Leads ? null : StatisticsWriter.Open(call, _output, summaryPath);
        var data = regression.Read<T>(call.Run);
        options = options with
        {
            Weights = data.Weights,
            Categorical = data.Categorical,
            ColumnNames = regression.A.ColumnNames,
            ResponseNames = regression.TargetNames?.Count == data.B.Columns ? regression.TargetNames : null,
            Map = options.Map! with { IndexBase = regression.A.IndexBase },
        };
        var result = call.Job.Solve(data.A, data.B, options, call.Run);
        if (!call.Job.Leads)
        {
            return ExitStatus.Done;
        }

        if (result.Converged)
        {
            Save(call, result, table, modelPath);
        }

        string?[] written = [_output.Path(call.Parsed), summaryPath, modelPath];
        var summary = new LstsqSummary<T>(
            result,
            options,
            regression.LeftOut,
            [.. written.OfType<string>()],
            modelPath
        );
        summary.Print(call.Terminal);
        return call.Terminal.Verdict(summary.Miss());
    }

    private void Save<T>(Invocation call, LeastSquaresResult<T> result, ResultWriter? table, string? modelPath)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var model = result.Model;
        if (table is not null)
        {
            StatisticsWriter.Write(table, model, result.Statistics!);
        }

        bool hasNames = model.ColumnNames is not null || model.CategoricalNames.Count > 0;
        new CoefficientWriter(call, _output).Save(
            result.Coefficients,
            hasNames ? [.. model.CoefficientNames] : null,
            model.ResponseNames
        );
        if (modelPath is not null)
        {
            model.Save(modelPath);
        }

        table?.Rename();
    }
}

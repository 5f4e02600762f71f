using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch pca</c>: finds a table's principal components, or scores later rows with them.</summary>
internal sealed class PcaCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<int?> _rank = new("--rank") { Description = "The number of components.", HelpName = "K" };
    private readonly Option<double?> _variance = new("--variance")
    {
        Description = "Keep the fewest components that explain this share of the variance.",
        HelpName = "SHARE",
    };
    private readonly Option<bool> _standardize = new("--standardize")
    {
        Description = "Divide each column by its standard deviation. Use it when the columns have different units.",
    };
    private readonly Option<bool> _whiten = new("--whiten") { Description = "Scale each score to a variance of 1." };
    private readonly Option<string?> _using = new("--using")
    {
        Description = "The folder of an earlier run. OUT gets the rows' scores. Columns are matched by name.",
        HelpName = "DIR",
    };
    private readonly Option<bool> _reconstruct = new("--reconstruct")
    {
        Description = "With --using: the input is scores, and the output is the rows that they stand for.",
    };
    private readonly Option<ulong> _seed = new("--seed")
    {
        Description = "The seed of the iteration that a large matrix takes [default: 0].",
        HelpName = "N",
    };
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new(
        "The folder for the scores, the loadings and the model. With --using, a file."
    );

    public PcaCommand()
        : base(
            "pca",
            "Find the few combinations of columns that hold most of the variance.",
            "randsketch pca wines.csv --variance 0.95 --standardize -o pca"
        )
    {
        Arguments.Add(_inputs);
        _output.AddTo(this);
        AddOptions(_rank, _variance, _standardize, _whiten, _using, _reconstruct, _seed);
        _input.AddTo(this);
        AddCommonOptions(withMpi: true);
    }

    protected override int Execute(Invocation call)
    {
        var parsed = call.Parsed;
        parsed.RequireOneOf(_rank, _variance, _using);
        parsed.RefuseWithSaved(_using, _standardize, _whiten, _seed);
        call.RefuseWithMpi(_using);
        string[] inputs = parsed.GetRequiredValue(_inputs);
        if (parsed.GetValue(_using) is { } saved)
        {
            return Apply(call, inputs, SvdFolder.LoadModel(saved, _output.Path(call.Parsed)));
        }

        if (parsed.GetValue(_reconstruct))
        {
            throw new ArgumentException("--reconstruct needs --using, the model that made the scores.");
        }

        using var file = call.Open(_input, inputs, new InputNeeds { Rereadable = true });
        return file.IsFloat32 ? Fit<float>(call, file) : Fit<double>(call, file);
    }

    private int Apply(Invocation call, string[] inputs, SvdModel model)
    {
        bool reconstructs = call.Parsed.GetValue(_reconstruct);
        string[]? scoreNames = model.Variances is null ? null : PcaNames.OfComponents(model.Rank);
        var needs = reconstructs
            ? new InputNeeds()
            : new InputNeeds { SavedIndexBase = model.IndexBase, SavedColumns = model.InputDimension };
        using var file = ModelInput.Open(
            call,
            _input,
            inputs,
            needs,
            reconstructs ? scoreNames : model.ColumnNames,
            categorical: []
        );
        return new ModelApplication(call, _output, model, reconstructs).Write(file);
    }

    private int Fit<T>(Invocation call, MatrixFile file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var options = new PcaOptions
        {
            Rank = call.Parsed.GetValue(_rank),
            Variance = call.Parsed.GetValue(_variance),
            Standardize = call.Parsed.GetValue(_standardize),
            Whiten = call.Parsed.GetValue(_whiten),
            Seed = call.Parsed.GetValue(_seed),
            ColumnNames = file.ColumnNames,
            IndexBase = file.IndexBase,
        };
        string output = _output.Path(call.Parsed);
        using var folder = new SvdFolder(output, file.Paths, call.Job);
        string scoresPath = folder.ScoresPath(file, _output.FormatAskedFor(call.Parsed));

        // Someone whose table has names gets a table of scores too, beside the array that svd would write.
        bool addsTable =
            file.ColumnNames is not null
            && file.IdentityNames.Count == 0
            && _output.FormatAskedFor(call.Parsed) is null;
        string[] paths = addsTable ? [folder.ScoresPath(file, MatrixFormat.Csv), scoresPath] : [scoresPath];
        RowSink<T> SinkOf(string path) => call.Job.Sink(rank => _output.CreateScores<T>(call, path, rank, file), file);
        using var scores = SinkOf(paths[0]);
        using var array = addsTable ? SinkOf(paths[1]) : null;

        var result = call.Job.Pca(file.Rows<T>(), options, call.Run);
        long rows = call.Job.Place(result.U.Rows).Total;
        if (result.Converged)
        {
            folder.Write(
                result,
                array is null ? [(paths[0], scores)] : [(paths[0], scores), (paths[1], array)],
                call.Run
            );
            foreach (string other in folder.OtherScores(paths))
            {
                call.Terminal.Warn($"{other} is not from this run, so it may not match the model.");
            }
        }

        var summary = new PcaSummary<T>(result, rows, file, output, paths[0]);
        summary.Print(call.Terminal);
        return call.Terminal.Verdict(summary.Miss());
    }
}

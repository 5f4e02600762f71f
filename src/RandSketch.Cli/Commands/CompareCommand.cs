using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch compare</c>: measures each way of shrinking the rows, and names the best.</summary>
internal sealed class CompareCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<int?> _bytes = new("--bytes")
    {
        Description = "The budget for each row. The best choice keeps the most neighbours within it.",
        HelpName = "N",
    };
    private readonly Option<double?> _recall = new("--recall")
    {
        Description = "The share of the 10 nearest neighbours to keep. Each method's smallest size is searched for.",
        HelpName = "R",
    };
    private readonly Option<string?> _queries = new("--queries")
    {
        Description = "Queries like those to come [default: a sample of the rows].",
        HelpName = "FILE",
    };
    private readonly Option<string?> _metric = InputOptions.CreateMetricOption();
    private readonly Option<ulong> _seed = new("--seed") { Description = "The seed.", HelpName = "N" };
    private readonly Option<string?> _report = ReportFile.CreateOption();
    private readonly InputOptions _input = new();

    public CompareCommand()
        : base(
            "compare",
            "Find out how best to shrink these rows, by measuring every method on them.",
            "randsketch compare embeddings.npy --bytes 200 --metric cosine"
        )
    {
        Arguments.Add(_inputs);
        AddOptions(_bytes, _recall, _queries, _metric, _seed, _report);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        var parsed = call.Parsed;
        var options = ParseOptions(parsed);
        string[] inputs = parsed.GetRequiredValue(_inputs);
        string? queriesPath = parsed.GetValue(_queries);
        var needs = new InputNeeds { Rereadable = true }.BesideQueries(inputs[0], queriesPath);
        using var file = call.Open(_input, inputs, needs);
        using var queries = queriesPath is null ? null : OpenQueries(call, queriesPath, file, inputs[0]);
        using var report = ReportFile.Open(parsed.GetValue(_report), file.Paths, queriesPath);

        var comparison = file.IsFloat32
            ? Measure<float>(file, queries, options, call.Run)
            : Measure<double>(file, queries, options, call.Run);

        // The commands read the rows as this run did.
        var commands = new ChoiceCommands(inputs, file, options, type => _input.AsWords(parsed, type, needs));
        var text = new ComparisonText(comparison, options, file, queries?.Name, commands);
        report?.Save(new ComparisonPage(comparison, text, file.Name).Render(), call.Terminal);
        new CompareSummary(comparison, text, options, file.Columns).Print(call.Terminal);
        return call.Terminal.Verdict(text.Miss());
    }

    private static Comparison Measure<T>(
        MatrixFile file,
        MatrixFile? queries,
        ComparisonOptions options,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Comparison.Measure(file.Rows<T>(), options, queries?.Rows<T>(), run);

    private ComparisonOptions ParseOptions(ParseResult parsed)
    {
        if (parsed.IsGiven(_bytes) && parsed.IsGiven(_recall))
        {
            throw new ArgumentException("Give either --bytes or --recall.");
        }

        return new()
        {
            Bytes = parsed.GetValue(_bytes),
            Recall = parsed.GetValue(_recall),
            Metric = Names.ParseMetric(parsed.GetValue(_metric)),
            Seed = parsed.GetValue(_seed),
        };
    }

    private MatrixFile OpenQueries(Invocation call, string path, MatrixFile rows, string rowsPath)
    {
        var needs = new InputNeeds { SavedIndexBase = rows.IndexBase, SavedColumns = rows.Columns };
        var queries = call.Open(_input, [path], needs.Beside(path, rowsPath));
        ColumnMatch.RequireAs(queries, rows.ColumnNames, rows.Name);
        return queries;
    }
}

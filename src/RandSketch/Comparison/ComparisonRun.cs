using System.Numerics;

namespace RandSketch;

/// <summary>
/// One comparison. A first pass surveys the rows. A second measures every method at the usual sizes and at the budget.
/// For a recall, each further pass tries one more size of every method, until each has found its smallest.
/// </summary>
internal sealed class ComparisonRun<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double DefaultRecall = 0.95;

    // About what float16 and the largest codes give.
    private const double NegligibleDistortion = 0.01;

    // The usual budgets are the rows' size in float32, divided by these.
    private static readonly int[] Shrinkages = [32, 16, 8, 4, 2];
    private static readonly int[] UsualBits = [1, 2, 4, 8];

    private readonly ComparisonOptions _options;
    private readonly RowSurvey<T> _survey;
    private readonly RecallProbe<T> _probe;
    private readonly CodecFamily<T> _codecs;
    private readonly VectorContenders<T> _vectors;
    private readonly DistortionProbe<T> _distortion;

    public ComparisonRun(RowSource<T> rows, RowSource<T>? queries, ComparisonOptions options, RunOptions run)
    {
        _options = options;
        _survey = RowSurvey<T>.Take(
            rows,
            options.Metric,
            options.Seed,
            CodecFamily<T>.SampleRows(rows, fits: true),
            run
        );
        _probe = queries is null ? _survey.CreateProbe(run) : ProbeFor(queries, run);
        _codecs = new(_survey, options.Seed, run);
        _vectors = new(_survey, _probe.Queries, options.Seed, run);
        _distortion = new(_survey.Sample, _probe.Queries, options.Metric, run);
    }

    private double TargetRecall => _options.Recall ?? DefaultRecall;

    public Comparison Run()
    {
        ContenderFamily<T>[] families = [.. _vectors.Families(), PlainFamily(), BudgetFamily()];
        var trials = Measure([.. families.SelectMany(family => FirstSizes(family).Select(size => (family, size)))]);
        if (_options.Recall is not null)
        {
            trials.AddRange(FindSmallest(families, trials));
        }

        ReductionChoice[] choices =
        [
            .. trials
                .Select(trial => trial.Choice)
                .Where(IsValid)
                .DistinctBy(choice => (choice.Method, choice.BytesPerRow))
                .OrderBy(choice => choice.BytesPerRow)
                .ThenByDescending(choice => choice.Recall),
        ];
        return new()
        {
            Rows = _probe.Rows,
            Queries = _probe.Queries.Rows,
            TargetRecall = _options.Bytes is null ? TargetRecall : null,
            Choices = choices,
            Best = BestOf(choices)!,
            BestVectors = BestOf([.. choices.Where(choice => choice.Dimension is not null)]),
            Warnings = [.. Warnings()],
        };
    }

    /// <summary>Between equal recalls, the lower distortion wins.</summary>
    private static (double, double) Merit(ReductionChoice choice) => (choice.Recall, -choice.TypicalDistortion);

    /// <summary>
    /// With too few rows for a recall to mean anything, the distortion must be as small as its shortfall.
    /// </summary>
    private bool Keeps(RecallEstimate recall, double worstDistortion) =>
        recall.Keeps(TargetRecall)
        && (!_probe.IsVacuous || worstDistortion <= Math.Max(1 - TargetRecall, NegligibleDistortion));

    private RecallProbe<T> ProbeFor(RowSource<T> queries, RunOptions run)
    {
        _survey.Space.RequireFits(queries, "queries");
        var sample = new RowSample<T>(RecallProbe.MostQueries, _options.Seed, knownRows: null);
        foreach (var block in queries.ReadBlocks(run.Silent))
        {
            block.RequireFinite("queries", sample.RowsSeen);
            sample.Offer(block);
        }

        if (sample.RowsSeen == 0)
        {
            throw new InvalidInputException("There are no queries.");
        }

        return new(
            RecallProbe.Conformed(sample.Finish().Rows, _survey.Rows),
            queriesAreRows: false,
            _options.Metric,
            run
        );
    }

    private ContenderFamily<T> PlainFamily()
    {
        int BitsWithin(int bytes) =>
            (int)Math.Min(int.MaxValue, 8L * (bytes - CodeLayout.HeaderBytes) / _survey.Space.Dimension);
        Contender<T> Create(int bits) => ContenderOf(_codecs.WithBits(bits)) with { Bits = bits };
        return new(1, Compander.MostPlainBits, BitsWithin, Create) { UsualSizes = UsualBits };
    }

    /// <summary>
    /// Codes of any number of bytes. Beyond a byte a coordinate they lose nothing that shows in a table.
    /// </summary>
    private ContenderFamily<T> BudgetFamily()
    {
        int dimension = _survey.Space.Dimension;
        int[] usual = [dimension / 16, .. UsualBudgets().Where(bytes => bytes <= dimension)];
        Contender<T> Create(int bytes) => ContenderOf(_codecs.WithBytes(bytes));
        return new(BitAllocation.FewestBytes, _codecs.MostBytes, bytes => bytes, Create) { UsualSizes = usual };
    }

    private Contender<T> ContenderOf(Codec codec)
    {
        var method = codec.IsFitted ? ReductionMethod.FittedCodes : ReductionMethod.PlainCodes;
        return new(method, codec.Layout.Bytes, _codecs.SearchWith(codec, _probe.Queries));
    }

    private IEnumerable<int> UsualBudgets() =>
        Shrinkages.Select(shrinkage => (int)((long)sizeof(float) * _survey.Space.Dimension / shrinkage));

    private IEnumerable<int> FirstSizes(ContenderFamily<T> family)
    {
        var sizes = family.UsualSizes ?? UsualBudgets().Select(family.SizeWithin);
        if (_options.Bytes is { } budget)
        {
            sizes = sizes.Append(family.SizeWithin(budget));
        }

        return sizes
            .Select(size => Math.Min(size, family.Largest))
            .Where(size => size >= family.Smallest)
            .Distinct()
            .Order();
    }

    /// <summary>Measures all these in one pass.</summary>
    private List<Trial> Measure(IReadOnlyList<(ContenderFamily<T> Family, int Size)> sizes)
    {
        Contender<T>[] contenders = [.. sizes.Select(wanted => wanted.Family.Create(wanted.Size))];
        var recalls = _probe.Measure(_survey.Rows, [.. contenders.Select(contender => contender.Search)], "comparing");
        List<Trial> trials = [];
        foreach (var (wanted, contender, recall) in sizes.Zip(contenders, recalls))
        {
            var (typical, worst) = _distortion.Measure(contender.Search);
            var choice = new ReductionChoice
            {
                Method = contender.Method,
                BytesPerRow = contender.Bytes,
                Dimension = contender.Dimension,
                Bits = contender.Bits,
                Recall = recall.Recall,
                RecallStandardError = recall.StandardError,
                MeetsTarget = _options.Bytes is { } budget ? contender.Bytes <= budget : Keeps(recall, worst),
                TypicalDistortion = typical,
                WorstDistortion = worst,
            };
            trials.Add(new(wanted.Family, wanted.Size, choice));
        }

        return trials;
    }

    /// <summary>
    /// For each method, the trial at its smallest size that keeps the recall, or else at its largest.
    /// </summary>
    private List<Trial> FindSmallest(ContenderFamily<T>[] families, List<Trial> known)
    {
        var brackets = families.ToDictionary(
            family => family,
            family => new SizeBracket(family.Smallest, family.Largest, 1)
        );
        Dictionary<ContenderFamily<T>, Trial> answers = [];
        var trials = known;
        while (trials.Count > 0)
        {
            foreach (var trial in trials)
            {
                var bracket = brackets[trial.Family];
                bracket.Record(trial.Size, trial.Choice.MeetsTarget);
                if (bracket.Passes is null || bracket.Passes == trial.Size)
                {
                    answers[trial.Family] = trial;
                }
            }

            var open = brackets.Where(pair => pair.Value.Next is not null);
            List<(ContenderFamily<T>, int)> next = [.. open.Select(pair => (pair.Key, pair.Value.Next!.Value))];
            trials = next is [] ? [] : Measure(next);
        }

        return [.. answers.Values];
    }

    /// <summary>The choices must be in order of size.</summary>
    private ReductionChoice? BestOf(ReductionChoice[] choices)
    {
        if (_options.Bytes is not null)
        {
            return choices.Where(choice => choice.MeetsTarget).MaxBy(Merit);
        }

        return Array.Find(choices, choice => choice.MeetsTarget) ?? choices.MaxBy(Merit);
    }

    private bool IsValid(ReductionChoice choice)
    {
        bool overflows =
            _vectors.OverflowsFloat32 || (choice.Method == ReductionMethod.Float16 && _vectors.OverflowsFloat16);
        return choice.Dimension is null || !overflows;
    }

    private IEnumerable<string> Warnings()
    {
        if (_probe.Caveat() is { } caveat)
        {
            yield return caveat;
        }

        if (_codecs.Obstacle is { } obstacle)
        {
            yield return obstacle;
        }

        if (_survey.Sample.Rows < PrincipalAxes.RowsNeeded(_survey.Space.Dimension))
        {
            yield return "With so few rows for their width, PCA suits these rows better than it would later ones.";
        }

        if (_vectors.OverflowsFloat32)
        {
            yield return "Some values are too large for float32, so only codes were measured.";
        }
        else if (_vectors.OverflowsFloat16)
        {
            yield return "Some values are too large for float16, whose largest is 65,504, so it is left out.";
        }
    }

    private sealed record Trial(ContenderFamily<T> Family, int Size, ReductionChoice Choice);
}

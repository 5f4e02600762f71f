using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// What a reduction lost, beyond what its check says: the neighbours kept, the worst pairs, and what fewer dimensions
/// would lose. It is measured among up to about 1,000 sampled rows, which include the check's worst pair.
/// </summary>
public sealed class ReductionStudy
{
    /// <summary>Recall counts this many nearest neighbours of each row.</summary>
    public const int Neighbors = 10;

    internal const int CurveSteps = 8;

    private const int PairsListed = 10;

    private ReductionStudy(DistortionReport check, ProjectionPlan plan, long[] sample)
    {
        Check = check;
        Plan = plan;
        Sample = sample;
    }

    /// <summary>The check that the study began with.</summary>
    public DistortionReport Check { get; }

    /// <summary>The plan whose map the <see cref="Curve"/> follows.</summary>
    public ProjectionPlan Plan { get; }

    /// <summary>The numbers of the rows that were measured, from 0, ascending.</summary>
    public IReadOnlyList<long> Sample { get; }

    /// <summary>What the reduction itself lost among the sampled rows.</summary>
    public ReductionLoss Actual { get; private init; }

    /// <summary>What a random projection loses at up to eight dimensions, from the widest down.</summary>
    public IReadOnlyList<ReductionLoss> Curve { get; private init; } = [];

    /// <summary>Up to ten pairs, the most distorted first.</summary>
    public IReadOnlyList<PairRatio> WorstPairs { get; private init; } = [];

    /// <summary>The bytes that all the original rows take in memory. Sparse rows count in CSR form.</summary>
    public long OriginalBytes { get; private init; }

    /// <summary>The bytes that all the reduced rows take in memory.</summary>
    public long ReducedBytes { get; private init; }

    /// <summary>The worst distortion known. If the check saw only a sample, this one may hold a worse pair.</summary>
    public double Worst => Check.AllPairs ? Check.Worst : Math.Max(Check.Worst, Actual.Worst);

    /// <summary>
    /// Studies a projection, in one more pass over its rows. The curve follows the same map and draw.
    /// </summary>
    /// <exception cref="ArgumentException">The projection ran without a check.</exception>
    /// <exception cref="InvalidInputException">The rows are not those that were projected.</exception>
    public static ReductionStudy Measure<T>(RowSource<T> rows, ProjectionResult projection, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(projection);
        if (projection.Check is not { } check)
        {
            throw new ArgumentException("A study needs a projection that was checked.", nameof(projection));
        }

        run ??= RunOptions.Default;
        var map = projection.Map;
        var original = StudySample.Read(rows, check, map.OutputDimension, run);
        long projectedBytes = check.Rows * map.OutputDimension * Unsafe.SizeOf<T>();
        var projected = new SampledRows<T>(map.Apply(original.Rows, run), original.Numbers, projectedBytes);
        var curveMap = projection.Plan.Map with { Draw = map.Options.Draw };
        return Measure(original, projected, check, projection.Plan, curveMap, run);
    }

    /// <summary>
    /// Studies rows that were reduced by any method, in one more pass over each source. The curve follows the map that
    /// <see cref="Projector"/> would draw.
    /// </summary>
    /// <param name="original">The rows before.</param>
    /// <param name="reduced">The rows after, in the same order.</param>
    /// <param name="check">What <see cref="Distortion"/> measured for these two.</param>
    /// <param name="run">The threads, the progress and the cancellation.</param>
    /// <exception cref="InvalidInputException">The rows are not those that were checked.</exception>
    public static ReductionStudy Measure<TOriginal, TReduced>(
        RowSource<TOriginal> original,
        RowSource<TReduced> reduced,
        DistortionReport check,
        RunOptions? run = null
    )
        where TOriginal : unmanaged, IFloatingPointIeee754<TOriginal>
        where TReduced : unmanaged, IFloatingPointIeee754<TReduced>
    {
        ArgumentNullException.ThrowIfNull(original);
        ArgumentNullException.ThrowIfNull(reduced);
        ArgumentNullException.ThrowIfNull(check);
        run ??= RunOptions.Default;
        var before = StudySample.Read(original, check, reduced.Columns, run);
        var after = SampledRows<TReduced>.Read(reduced, _ => before.Numbers, run);
        int dimension = Math.Min(reduced.Columns, original.Columns);
        var plan = ProjectionPlan.ForDimension(check.Rows, dimension, original.Columns, sparseInput: original.IsSparse);
        return Measure(before, after, check, plan, plan.Map, run);
    }

    private static ReductionStudy Measure<T, TReduced>(
        SampledRows<T> original,
        SampledRows<TReduced> reduced,
        DistortionReport check,
        ProjectionPlan plan,
        MapOptions curveMap,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
        where TReduced : unmanaged, IFloatingPointIeee754<TReduced>
    {
        var before = new DistanceTable<T>(original.Rows, run);
        var after = new DistanceTable<TReduced>(reduced.Rows, run);

        // Shrinking leaves a projection narrower than its plan.
        long widest = Math.Min(plan.OutputDimension, reduced.Rows.Columns);
        List<ReductionLoss> curve = [];
        foreach (int dimension in CurveDimensions(widest))
        {
            run.Progress?.Report(new("reporting, trying dimension", dimension, null));
            var options = curveMap.Nonzeros > dimension ? curveMap with { Nonzeros = dimension } : curveMap;
            var projected = RandomMap
                .Create(plan.InputDimension!.Value, dimension, options)
                .Apply(original.Rows, run.Silent);
            curve.Add(Loss(dimension, before, new DistanceTable<T>(projected, run)));
        }

        return new(check, plan, original.Numbers)
        {
            Actual = Loss(reduced.Rows.Columns, before, after),
            Curve = curve,
            WorstPairs = WorstOf(before.RatiosIn(after), original.Numbers, check),
            OriginalBytes = original.BytesOfAll,
            ReducedBytes = reduced.BytesOfAll,
        };
    }

    /// <summary>Evenly spaced, from the widest down.</summary>
    private static IEnumerable<int> CurveDimensions(long widest) =>
        Enumerable
            .Range(0, CurveSteps)
            .Select(step => (int)Math.Ceiling(widest * (1 - ((double)step / CurveSteps))))
            .Distinct();

    private static ReductionLoss Loss<T, TReduced>(
        int dimension,
        DistanceTable<T> before,
        DistanceTable<TReduced> after
    )
        where T : unmanaged, IFloatingPointIeee754<T>
        where TReduced : unmanaged, IFloatingPointIeee754<TReduced>
    {
        double worst = before.RatiosIn(after).Select(pair => pair.Distortion).DefaultIfEmpty().Max();
        return new(dimension, worst, before.RecallIn(after, Neighbors));
    }

    /// <summary>The check's own worst pair keeps the check's figure, so that the two never disagree.</summary>
    private static PairRatio[] WorstOf(IEnumerable<PairRatio> inSample, long[] numbers, DistortionReport check)
    {
        List<PairRatio> worst = [];
        if (check.WorstPair is { } known)
        {
            worst.Add(new(known, check.WorstRatio));
        }

        var others = inSample
            .Select(found => found with { Pair = new(numbers[found.Pair.First], numbers[found.Pair.Second]) })
            .Where(found => found.Pair != check.WorstPair)
            .OrderByDescending(found => found.Distortion);
        worst.AddRange(others.Take(PairsListed - worst.Count));
        return check.AllPairs ? [.. worst] : [.. worst.OrderByDescending(found => found.Distortion)];
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>What one dimension gives on the sampled rows.</summary>
internal readonly record struct Trial(int Dimension, double Worst, double? Recall);

/// <summary>What a report measures beyond the check, on a sample of rows that holds the check's worst pair.</summary>
internal sealed class ProjectionStudy
{
    public const int Neighbors = 10;

    private const int PairsListed = 10;
    private const int Steps = 8;
    private const int MostRows = 1000;
    private const int FewestRows = 16;
    private const double MostOperations = 8e9;
    private const double MostValues = 1 << 24;

    // Merging two sparse rows takes about this many times as long for each entry as subtracting dense ones.
    private const int SparseCost = 16;

    public required MatrixFile File { get; init; }

    public required DistortionReport Check { get; init; }

    /// <summary>The plan whose map the <see cref="Curve"/> follows.</summary>
    public required ProjectionPlan Plan { get; init; }

    /// <summary>The sampled rows' numbers in the file.</summary>
    public required long[] Numbers { get; init; }

    public required string[]? Ids { get; init; }

    /// <summary>The projection that the report is about.</summary>
    public required Trial Actual { get; init; }

    /// <summary>From the widest dimension down.</summary>
    public required Trial[] Curve { get; init; }

    /// <summary>The most distorted first.</summary>
    public required PairRatio[] WorstPairs { get; init; }

    public required (long Before, long After) Bytes { get; init; }

    public bool IsSample => Numbers.Length < Check.Rows;

    /// <summary>Where the check too saw only a sample, this one may hold a worse pair.</summary>
    public double Worst => Check.AllPairs ? Check.Worst : Math.Max(Check.Worst, Actual.Worst);

    public string Scope =>
        IsSample
            ? $"a sample of {Numbers.Length:N0} of the {Check.Rows:N0} rows"
            : $"all {Words.Count(Check.Rows, "row")}";

    /// <summary>The curve follows the same draw of the same kind of map.</summary>
    public static ProjectionStudy Of<T>(MatrixFile file, ProjectionResult result, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (map, check) = (result.Map, result.Check!);
        var original = Sample(file.Rows<T>(), check, map.OutputDimension, run);
        SampledRows<T> projected = new(
            map.Apply(original.Rows, run),
            original.Numbers,
            check.Rows * map.OutputDimension * Unsafe.SizeOf<T>()
        );
        return Measure(
            file,
            check,
            original,
            projected,
            result.Plan,
            result.Plan.Map with
            {
                Draw = map.Options.Draw,
            },
            run
        );
    }

    /// <summary>The map behind a given file is unknown, so the curve follows the one that <c>project</c> would draw.</summary>
    public static ProjectionStudy Of(
        MatrixFile original,
        MatrixFile projected,
        DistortionReport check,
        RunOptions run
    ) =>
        (original.IsFloat32, projected.IsFloat32) switch
        {
            (true, true) => Of<float, float>(original, projected, check, run),
            (true, false) => Of<float, double>(original, projected, check, run),
            (false, true) => Of<double, float>(original, projected, check, run),
            (false, false) => Of<double, double>(original, projected, check, run),
        };

    private static ProjectionStudy Of<T, TProjected>(
        MatrixFile file,
        MatrixFile projected,
        DistortionReport check,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
        where TProjected : unmanaged, IFloatingPointIeee754<TProjected>
    {
        var original = Sample(file.Rows<T>(), check, projected.Columns, run);
        var plan = ProjectionPlan.ForDimension(
            check.Rows,
            Math.Min(projected.Columns, file.Columns),
            file.Columns,
            sparseInput: file.IsSparse
        );
        return Measure(
            file,
            check,
            original,
            SampledRows<TProjected>.Read(projected.Rows<TProjected>(), _ => original.Numbers, run),
            plan,
            plan.Map,
            run
        );
    }

    /// <summary>Wide rows get a smaller sample, which bounds time and memory. The size comes from no clock, so that a run can be repeated.</summary>
    private static SampledRows<T> Sample<T>(RowSource<T> source, DistortionReport check, int dimension, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        SampledRows<T>.Read(
            source,
            first =>
            {
                double entries = first is SparseMatrix<T> sparse
                    ? (double)sparse.StoredEntries / first.Rows
                    : first.Columns;
                double pairCost = (entries * (first.IsSparse ? SparseCost : 1)) + (Steps / 2.0 * dimension);
                double affordable = Math.Min(
                    Math.Sqrt(2 * MostOperations / pairCost),
                    MostValues / (entries + dimension)
                );
                return RowChoice.Among(check.Rows, (int)Math.Clamp(affordable, FewestRows, MostRows), check.WorstPair);
            },
            run
        );

    private static ProjectionStudy Measure<T, TProjected>(
        MatrixFile file,
        DistortionReport check,
        SampledRows<T> original,
        SampledRows<TProjected> projected,
        ProjectionPlan plan,
        MapOptions map,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
        where TProjected : unmanaged, IFloatingPointIeee754<TProjected>
    {
        DistanceTable before = DistanceTable.Of(original.Rows, run),
            after = DistanceTable.Of(projected.Rows, run);
        Trial Judge(int dimension, DistanceTable table) =>
            new(
                dimension,
                before.RatiosIn(table).Select(pair => pair.Distortion).DefaultIfEmpty().Max(),
                before.RecallIn(table, Neighbors)
            );
        Trial Try(int dimension)
        {
            run.Progress?.Report(new("reporting, trying dimension", dimension, null));
            var smaller = RandomMap.Create(
                plan.InputDimension!.Value,
                dimension,
                map with
                {
                    Nonzeros = map.Nonzeros > dimension ? dimension : map.Nonzeros,
                }
            );
            return Judge(dimension, DistanceTable.Of(smaller.Apply(original.Rows, run with { Progress = null }), run));
        }

        // Shrinking leaves a projection narrower than its plan.
        long widest = Math.Min(plan.OutputDimension, projected.Rows.Columns);
        return new()
        {
            File = file,
            Check = check,
            Plan = plan,
            Numbers = original.Numbers,
            Ids = RowChoice.Ids(file, original.Numbers, run),
            Actual = Judge(projected.Rows.Columns, after),
            Curve =
            [
                .. Enumerable
                    .Range(0, Steps)
                    .Select(step => (int)Math.Ceiling(widest * (1 - ((double)step / Steps))))
                    .Distinct()
                    .Select(Try),
            ],
            WorstPairs = WorstOf(before.RatiosIn(after), check, original.Numbers),
            Bytes = (original.BytesOfAll, projected.BytesOfAll),
        };
    }

    private static PairRatio[] WorstOf(IEnumerable<PairRatio> pairs, DistortionReport check, long[] numbers)
    {
        List<PairRatio> worst = [];
        if (check.WorstPair is { } known)
        {
            double ratio = check.MaxRatio - 1 >= 1 - check.MinRatio ? check.MaxRatio : check.MinRatio;
            worst.Add(new(Array.BinarySearch(numbers, known.First), Array.BinarySearch(numbers, known.Second), ratio));
        }

        var others = pairs
            .Where(pair => new RowPair(numbers[pair.First], numbers[pair.Second]) != check.WorstPair)
            .OrderByDescending(pair => pair.Distortion)
            .Take(PairsListed - worst.Count);
        return check.AllPairs
            ? [.. worst, .. others]
            : [.. worst.Concat(others).OrderByDescending(pair => pair.Distortion)];
    }
}

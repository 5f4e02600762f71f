using System.Numerics;
using static System.FormattableString;

namespace RandSketch;

/// <summary>The main job: plan a dimension, draw a map, project the rows, and check the result on those rows.</summary>
public static class Projector
{
    private const int LargestAutoCertified = 5000;

    /// <summary>Projects to the dimension that keeps every pair's squared distance within 1 ± <paramref name="epsilon"/>.</summary>
    /// <exception cref="DistortionException">The check failed.</exception>
    /// <exception cref="InvalidInputException">There are no rows, or a value is not finite.</exception>
    public static ProjectionResult<T> Project<T>(RowSource<T> rows, double epsilon, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Project(rows, new ProjectionOptions { Epsilon = epsilon }, run);

    /// <summary>Projects into memory.</summary>
    /// <exception cref="DistortionException">An ε or a certificate was asked for, and the check failed.</exception>
    /// <exception cref="InvalidInputException">There are no rows, a value is not finite, or the width does not fit the map.</exception>
    public static ProjectionResult<T> Project<T>(RowSource<T> rows, ProjectionOptions options, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        DenseMatrix<T>? whole = null;
        RowBuffer<T>? collected = null;
        bool atOnce = rows is RowMatrix<T>;
        void Keep(DenseMatrix<T> block)
        {
            if (atOnce)
            {
                whole = block;
            }
            else
            {
                (collected ??= new(block.Columns, sparse: false, rows.KnownRows ?? 0)).Append(block);
            }
        }

        var result = Run(rows, options, Keep, atOnce, null, run ?? RunOptions.Default);
        return new(result, whole ?? collected!.AsMatrix().ToDense());
    }

    /// <summary>
    /// Projects in bounded memory, handing the result to <paramref name="write"/> block by block; a block is valid
    /// only during that call. A sample is checked after the last block, so discard what was written if this throws.
    /// </summary>
    /// <inheritdoc cref="Project{T}(RowSource{T}, ProjectionOptions, RunOptions)" path="/exception"/>
    public static ProjectionResult Project<T>(
        RowSource<T> rows,
        ProjectionOptions options,
        Action<DenseMatrix<T>> write,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(write);
        return Run(rows, options, write, atOnce: false, null, run ?? RunOptions.Default);
    }

    internal static ProjectionResult Run<T>(
        RowSource<T> source,
        ProjectionOptions options,
        Action<DenseMatrix<T>> write,
        bool atOnce,
        Partition? partition,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(source, "rows");
        ArgumentNullException.ThrowIfNull(options);
        options.Validate();
        options.Using?.RequireFits(source);
        bool mustCertify = options.Check == CheckMode.Certify || options.Shrink;
        source = mustCertify && !source.CanReread ? source.ReadAll(run) : source;
        long? rows = partition?.Total
            ?? (
                source.CanReread && (mustCertify || options.Epsilon is not null)
                    ? source.CountRows(run)
                    : source.KnownRows
            );
        if (rows == 0)
        {
            throw new InvalidInputException("There are no rows.");
        }

        if (rows is null && options is { Epsilon: not null, Points: null })
        {
            throw new ArgumentException(
                "These rows can be read only once, so they cannot be counted first. Give the number of points to plan for."
            );
        }

        var plan = Plan(source, options, Math.Max(rows ?? 1, options.Points ?? 1));
        var map = options.Using ?? RandomMap.Create(source.Columns, DimensionToDraw(plan, options), plan.Map);
        bool certify =
            mustCertify
            || (
                options is { Check: CheckMode.Auto, Epsilon: not null }
                && rows <= LargestAutoCertified
                && source.CanReread
            );
        if (certify && partition is not null)
        {
            // All pairs need all the rows. Each process certifies them alike, and keeps its own part.
            var whole = CertifyAndWrite(
                partition.Stack(source.ReadAll(run)),
                partition.Total,
                options,
                plan,
                map,
                all => write(partition.OwnRows(all)),
                atOnce: true,
                run
            );
            return
                partition
                    .Team.Gather([whole.Map.OutputDimension, whole.Map.Options.Draw])
                    .DistinctBy(map => (map[0], map[1]))
                    .Count() == 1
                ? whole
                : throw new IOException(
                    "The ranks' CPUs round differently, and chose different maps. Certify in one process, and pass its map on."
                );
        }

        return certify
            ? CertifyAndWrite(source, rows!.Value, options, plan, map, write, atOnce, run)
            : WriteAndSample(source, rows, options, plan, map, write, atOnce, partition, run);
    }

    private static ProjectionPlan Plan<T>(RowSource<T> source, ProjectionOptions options, long points)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        options switch
        {
            { Epsilon: { } epsilon } => ProjectionPlan.ForEpsilon(
                points,
                epsilon,
                source.Columns,
                options.Delta,
                options.Map,
                source.IsSparse
            ),
            { Using: { } map } => ProjectionPlan.ForDimension(
                points,
                map.OutputDimension,
                map.InputDimension,
                options.Delta,
                map.Options
            ),
            _ => ProjectionPlan.ForDimension(
                points,
                options.OutputDimension!.Value,
                source.Columns,
                options.Delta,
                options.Map,
                source.IsSparse
            ),
        };

    private static int DimensionToDraw(ProjectionPlan plan, ProjectionOptions options)
    {
        int width = plan.InputDimension!.Value;
        if (options.Epsilon is null || plan.OutputDimension <= width || options.Shrink)
        {
            return options.OutputDimension ?? (int)Math.Min(plan.OutputDimension, width);
        }

        var fast = ProjectionPlan.ForEpsilon(plan.Points, plan.Epsilon, width, plan.Delta);
        double halving = fast.EpsilonAt(Math.Max(1, width / 2));
        throw new ArgumentException(
            Invariant(
                $"The {plan.Map.Name} map needs {plan.OutputDimension} dimensions for eps = {plan.Epsilon} on {plan.Points} points, which exceeds the {width} columns. "
            )
                + Invariant(
                    $"The fast map needs {fast.OutputDimension}{(halving < 1 ? Invariant($", and halves the size at eps = {Math.Ceiling(halving * 1000) / 1000}") : "")}."
                )
        );
    }

    private static ProjectionResult CertifyAndWrite<T>(
        RowSource<T> source,
        long rows,
        ProjectionOptions options,
        ProjectionPlan plan,
        RandomMap map,
        Action<DenseMatrix<T>> write,
        bool atOnce,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double epsilon = Certification.Target(plan);
        source = source.HeldIfSmall(run);
        var warnings = Spikiness.Warnings(map, source);
        var (attempt, draws) = Certification.Certify(
            source,
            map,
            epsilon,
            options.Using is null ? Certification.MostDraws : 1,
            run
        );
        if (!attempt.Check.Passes(epsilon))
        {
            throw new DistortionException(new(attempt.Map, plan, rows, attempt.Check, draws, warnings));
        }

        // With no pair to measure, every dimension would pass, and mean nothing.
        attempt =
            options.Shrink && attempt.Check.Pairs > 0
                ? new Shrinker<T>(source, attempt, plan.Map, epsilon, run).Shrink()
                : attempt;
        foreach (var block in (atOnce ? attempt.Projected.ReadAll(run) : attempt.Projected).ReadBlocks(run))
        {
            write(block.ToDense());
        }

        return new(attempt.Map, plan, rows, attempt.Check, draws, warnings);
    }

    private static ProjectionResult WriteAndSample<T>(
        RowSource<T> source,
        long? expectedRows,
        ProjectionOptions options,
        ProjectionPlan plan,
        RandomMap map,
        Action<DenseMatrix<T>> write,
        bool atOnce,
        Partition? partition,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var projected = DerivedSource<T>.Projecting(source, map, run);
        var sample =
            options.Check == CheckMode.None
                ? null
                : new SampledCheck<T>(map, expectedRows, options.Points, partition, run);
        IReadOnlyList<string> warnings = [];
        long rows = 0;
        foreach (
            var block in atOnce
                ? [new(source.ReadAll(run), projected.ReadAll(run).ToDense())]
                : projected.ReadWithInputs(run)
        )
        {
            warnings = rows == 0 ? Spikiness.Warnings(map, block.Input) : warnings;
            sample?.Offer(block.Input, block.Output);
            write(block.Output);
            rows += block.Output.Rows;
        }

        rows = partition?.Total ?? rows;
        if (rows == 0)
        {
            throw new InvalidInputException("There are no rows.");
        }

        // Now that the rows are counted, say which ε the dimension buys for all of them.
        plan = options.Epsilon is null && rows > plan.Points ? Plan(source, options, rows) : plan;
        var result = new ProjectionResult(map, plan, rows, sample?.Finish(source), draws: 1, warnings);
        return options.Epsilon is { } epsilon && result.Check?.Passes(epsilon) == false
            ? throw new DistortionException(result)
            : result;
    }
}

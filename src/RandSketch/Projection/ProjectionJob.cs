using System.Numerics;
using static System.FormattableString;

namespace RandSketch;

/// <summary>One projection, from the plan to the check.</summary>
/// <param name="source">The rows.</param>
/// <param name="options">What to project to. They have been validated.</param>
/// <param name="output">Where the projected rows go.</param>
/// <param name="partition">Set if the source holds only this process's rows.</param>
/// <param name="run">The threads, the progress and the cancellation.</param>
internal sealed class ProjectionJob<T>(
    RowSource<T> source,
    ProjectionOptions options,
    ProjectionOutput<T> output,
    Partition? partition,
    RunOptions run
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public ProjectionResult Run()
    {
        long? rows = CountRows();
        var plan = Plan(points: Math.Max(rows ?? 1, options.Points ?? 1));
        var map = options.Using ?? RandomMap.Create(source.Columns, DimensionToDraw(plan), plan.Map);
        if (!Certifies(rows))
        {
            return WriteAndCheckSample(plan, map, rows);
        }

        return partition is null ? CertifyAndWrite(plan, map, rows!.Value) : CertifyTogether(plan, map, partition);
    }

    /// <summary>Counting may take a pass, so it is done only if the plan or the check needs it.</summary>
    private long? CountRows()
    {
        bool needsCount = options.DemandsCertificate || options.Epsilon is not null;
        long? rows = partition?.Total ?? (needsCount && source.CanReread ? source.CountRows(run) : source.KnownRows);
        if (rows == 0)
        {
            throw new InvalidInputException("There are no rows.");
        }

        if (rows is null && options is { Epsilon: not null, Points: null })
        {
            throw new ArgumentException(
                "These rows can be read only once, so they cannot be counted first. "
                    + "Give the number of points to plan for."
            );
        }

        return rows;
    }

    private ProjectionPlan Plan(long points)
    {
        double delta = options.Delta;
        if (options.Epsilon is { } epsilon)
        {
            return ProjectionPlan.ForEpsilon(points, epsilon, source.Columns, delta, options.Map, source.IsSparse);
        }

        if (options.Using is { } map)
        {
            return ProjectionPlan.ForDimension(points, map.OutputDimension, map.InputDimension, delta, map.Options);
        }

        int dimension = options.OutputDimension!.Value;
        return ProjectionPlan.ForDimension(points, dimension, source.Columns, delta, options.Map, source.IsSparse);
    }

    /// <summary>
    /// An ε that needs more dimensions than the rows have is refused, unless shrinking may find fewer.
    /// </summary>
    private int DimensionToDraw(ProjectionPlan plan)
    {
        int width = plan.InputDimension!.Value;
        if (options.Epsilon is not null && plan.OutputDimension > width && !options.Shrink)
        {
            throw PlanTooWide(plan, width);
        }

        return options.OutputDimension ?? (int)Math.Min(plan.OutputDimension, width);
    }

    private static ArgumentException PlanTooWide(ProjectionPlan plan, int width)
    {
        var fast = ProjectionPlan.ForEpsilon(plan.Points, plan.Epsilon, width, plan.Delta);
        double halving = fast.EpsilonAt(Math.Max(1, width / 2));
        double roundedUp = Math.Ceiling(halving * 1000) / 1000;
        string alternative = halving < 1 ? Invariant($", and halves the size at eps = {roundedUp}") : "";
        return new ArgumentException(
            Invariant($"The {plan.Map.Name} map needs {plan.OutputDimension} dimensions for eps = {plan.Epsilon} ")
                + Invariant($"on {plan.Points} points, which exceeds the {width} columns. ")
                + Invariant($"The fast map needs {fast.OutputDimension}{alternative}.")
        );
    }

    private bool Certifies(long? rows) =>
        options.DemandsCertificate || (source.CanReread && options.CertifiesUnasked(rows));

    /// <summary>Checks all pairs first, so nothing is written unless they pass.</summary>
    private ProjectionResult CertifyAndWrite(ProjectionPlan plan, RandomMap map, long rows)
    {
        double epsilon = Certification.Target(plan);
        var held = source.HeldIfSmall(run);
        var warnings = Spikiness.Warnings(map, held);
        int mostDraws = options.Using is null ? Certification.MostDraws : 1;
        var (attempt, draws) = Certification.Certify(held, map, epsilon, mostDraws, run);
        if (!attempt.Check.Passes(epsilon))
        {
            throw new DistortionException(new(attempt.Map, plan, rows, attempt.Check, draws, warnings));
        }

        // With no pair to measure, every dimension would pass, and mean nothing.
        if (options.Shrink && attempt.Check.Pairs > 0)
        {
            attempt = new Shrinker<T>(held, attempt, plan.Map, epsilon, run).Shrink();
        }

        var projected = output.TakesWhole ? attempt.Projected.ReadAll(run) : attempt.Projected;
        foreach (var block in projected.ReadBlocks(run))
        {
            output.Write(block.ToDense());
        }

        return new(attempt.Map, plan, rows, attempt.Check, draws, warnings)
        {
            Neighbors = MeasureRecall(held, rows, attempt.Map),
        };
    }

    private SampleRecall MeasureRecall(RowSource<T> held, long rows, RandomMap map)
    {
        var sample = new RowSample<T>(SampleRecall.MostRows, map.Options.Seed, rows);
        foreach (var block in held.ReadBlocks(run.Silent))
        {
            sample.Offer(block);
        }

        var original = sample.Finish().Rows;
        return SampleRecall.Of(original, map.Apply(original, run.Silent), run);
    }

    /// <summary>All pairs need all the rows. Each process certifies them alike, and writes its own part.</summary>
    private ProjectionResult CertifyTogether(ProjectionPlan plan, RandomMap map, Partition own)
    {
        var allRows = own.Stack(source.ReadAll(run));
        var alone = new ProjectionJob<T>(allRows, options, new OwnRowsOutput<T>(own, output), partition: null, run);
        var result = alone.CertifyAndWrite(plan, map, own.Total);

        int[] choice = [result.Map.OutputDimension, result.Map.Options.Draw];
        if (!own.Team.Gather<int>(choice).All(other => other.SequenceEqual(choice)))
        {
            throw new IOException(
                "The ranks' CPUs round differently, and chose different maps. "
                    + "Certify in one process, and pass its map on."
            );
        }

        return result;
    }

    /// <summary>Writes the rows in one pass, and then checks the sample that was taken on the way.</summary>
    private ProjectionResult WriteAndCheckSample(ProjectionPlan plan, RandomMap map, long? expectedRows)
    {
        var blocks = ProjectedBlocks(map);
        var sample =
            options.Check == CheckMode.None
                ? null
                : new SampledCheck<T>(map, expectedRows, options.Points, partition, run);
        IReadOnlyList<string> warnings = [];
        long ownRows = 0;
        foreach (var block in blocks)
        {
            if (ownRows == 0)
            {
                warnings = Spikiness.Warnings(map, block.Input);
            }

            sample?.Offer(block.Input, block.Output);
            output.Write(block.Output);
            ownRows += block.Output.Rows;
        }

        long rows = partition?.Total ?? ownRows;
        if (rows == 0)
        {
            throw new InvalidInputException("There are no rows.");
        }

        // Now that the rows are counted, say which ε the dimension buys for all of them.
        if (options.Epsilon is null && rows > plan.Points)
        {
            plan = Plan(rows);
        }

        var found = sample?.Finish(source);
        var result = new ProjectionResult(map, plan, rows, found?.Check, draws: 1, warnings)
        {
            Neighbors = found?.Recall ?? default,
        };
        if (options.Epsilon is { } epsilon && result.Check is { } check && !check.Passes(epsilon))
        {
            throw new DistortionException(result);
        }

        return result;
    }

    private IEnumerable<DerivedSource<T>.Block> ProjectedBlocks(RandomMap map)
    {
        var projected = DerivedSource<T>.Projecting(source, map, run);
        if (output.TakesWhole)
        {
            return [new(source.ReadAll(run), projected.ReadAll(run).ToDense())];
        }

        return projected.ReadWithInputs(run);
    }
}

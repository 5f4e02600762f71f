using System.Numerics;

namespace RandSketch;

/// <summary>Measures what a projection, ours or anyone's, did to the distances between rows.</summary>
public static class Distortion
{
    /// <summary>
    /// Measures all n(n − 1)/2 pairs, dense or sparse, in bounded memory. 10,000 rows take a fraction of a second, and
    /// time grows as n².
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// There are no rows, the row counts differ, or a value is not finite.
    /// </exception>
    public static DistortionReport Measure<TOriginal, TProjected>(
        RowSource<TOriginal> original,
        RowSource<TProjected> projected,
        RunOptions? run = null
    )
        where TOriginal : unmanaged, IFloatingPointIeee754<TOriginal>
        where TProjected : unmanaged, IFloatingPointIeee754<TProjected>
    {
        ArgumentNullException.ThrowIfNull(original);
        ArgumentNullException.ThrowIfNull(projected);
        run ??= RunOptions.Default;

        // The scan makes several passes, so a stream is held in memory.
        original = original.CanReread ? original : original.ReadAll(run);
        projected = projected.CanReread ? projected : projected.ReadAll(run);
        RequireSameRows(original.KnownRows, projected.KnownRows);
        var (rows, tally) = new AllPairsScan<TOriginal, TProjected>(original, projected, run).Run();
        RequireSameRows(rows, rows);
        return new(tally, rows, null);
    }

    /// <summary>
    /// Measures all pairs among <paramref name="sampleRows"/> rows chosen uniformly by <paramref name="seed"/>, in one
    /// pass over each source.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// There are no rows, the row counts differ, or a value is not finite.
    /// </exception>
    public static DistortionReport MeasureSample<TOriginal, TProjected>(
        RowSource<TOriginal> original,
        RowSource<TProjected> projected,
        int sampleRows,
        ulong seed = 0,
        RunOptions? run = null
    )
        where TOriginal : unmanaged, IFloatingPointIeee754<TOriginal>
        where TProjected : unmanaged, IFloatingPointIeee754<TProjected>
    {
        ArgumentNullException.ThrowIfNull(original);
        ArgumentNullException.ThrowIfNull(projected);
        if (sampleRows < 2)
        {
            throw new ArgumentOutOfRangeException(
                nameof(sampleRows),
                $"A sample needs at least 2 rows, but {sampleRows} were asked for."
            );
        }

        run ??= RunOptions.Default;
        RequireSameRows(original.KnownRows, projected.KnownRows);
        long? rows = original.KnownRows ?? projected.KnownRows;
        var originalSample = Sample(original, "original rows", new(sampleRows, seed, rows), run);
        var projectedSample = Sample(projected, "projected rows", new(sampleRows, seed, rows), run);
        return Measure(originalSample, projectedSample, run);
    }

    private static DistortionReport Measure<TOriginal, TProjected>(
        RowSample<TOriginal> original,
        RowSample<TProjected> projected,
        RunOptions run
    )
        where TOriginal : unmanaged, IFloatingPointIeee754<TOriginal>
        where TProjected : unmanaged, IFloatingPointIeee754<TProjected>
    {
        RequireSameRows(original.RowsSeen, projected.RowsSeen);
        var (rows, numbers) = original.Finish();
        var (_, tally) = new AllPairsScan<TOriginal, TProjected>(rows, projected.Finish().Rows, run).Run();
        return new(tally, original.RowsSeen, numbers);
    }

    private static RowSample<T> Sample<T>(RowSource<T> source, string name, RowSample<T> sample, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (var block in source.ReadBlocks(run.Silent))
        {
            block.RequireFinite(name, sample.RowsSeen);
            sample.Offer(block);
            run.Progress?.Report(new($"sampling {name}", sample.RowsSeen, source.KnownRows));
        }

        return sample;
    }

    private static void RequireSameRows(long? original, long? projected)
    {
        if (original is { } before && projected is { } after && before != after)
        {
            throw new InvalidInputException(
                $"There are {before} original rows but {after} projected ones. "
                    + "Each row needs its projection, in the same order."
            );
        }

        if (original == 0)
        {
            throw new InvalidInputException("There are no rows.");
        }
    }
}

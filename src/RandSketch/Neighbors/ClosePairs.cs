using System.Numerics;

namespace RandSketch;

/// <summary>Two rows, counted from 0 with the earlier first, and their true distance.</summary>
/// <param name="First">The earlier row, or the one that was compared against other rows.</param>
/// <param name="Second">The later row, or the other one.</param>
/// <param name="Distance">Their distance under the metric.</param>
public readonly record struct ClosePair(int First, int Second, double Distance);

/// <summary>Options for <see cref="ClosePairs"/>.</summary>
public sealed record PairOptions
{
    /// <summary>L2 or cosine.</summary>
    public Metric Metric { get; init; }

    /// <summary>The chance accepted that any pair is missed.</summary>
    public double Delta { get; init; } = ProjectionPlan.DefaultDelta;

    /// <summary>The seed.</summary>
    public ulong Seed { get; init; }
}

/// <summary>Pairs of rows, nearest first.</summary>
public sealed class PairsResult
{
    internal PairsResult(IReadOnlyList<ClosePair> pairs, int? filterDimension, double missChance)
    {
        Pairs = pairs;
        FilterDimension = filterDimension;
        MissChance = missChance;
    }

    /// <summary>The pairs. Every one was confirmed on the original rows.</summary>
    public IReadOnlyList<ClosePair> Pairs { get; }

    /// <summary>
    /// The dimension in which pairs were filtered, or null if filtering in the original space was as cheap.
    /// </summary>
    public int? FilterDimension { get; }

    /// <summary>
    /// A bound on the chance that any pair that belongs here is missing. It is 0 if no projection was used.
    /// </summary>
    public double MissChance { get; }
}

/// <summary>
/// Near-duplicates and closest pairs, filtered in a projection and confirmed exactly. The rows are held in memory, and
/// time grows as n².
/// </summary>
public static class ClosePairs
{
    /// <summary>
    /// The <paramref name="count"/> closest pairs, or all pairs if there are fewer. Ties go to the earlier rows.
    /// </summary>
    /// <exception cref="InvalidInputException">There are no rows, or a value is not finite.</exception>
    public static PairsResult Top<T>(RowSource<T> rows, int count, PairOptions? options = null, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Top(rows, against: null, count, options, run);

    /// <summary>
    /// The same for pairs of one of the rows and one of <paramref name="against"/>. Those are each pair's first and
    /// second. With null, the rows are compared among themselves.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// There are no rows, the widths differ, or a value is not finite.
    /// </exception>
    public static PairsResult Top<T>(
        RowSource<T> rows,
        RowSource<T>? against,
        int count,
        PairOptions? options = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (count < 1)
        {
            throw new ArgumentOutOfRangeException(
                nameof(count),
                $"The number of pairs must be at least 1, but is {count}."
            );
        }

        return Find(rows, against, count, double.PositiveInfinity, options ?? new(), run ?? RunOptions.Default);
    }

    /// <summary>
    /// All pairs whose distance is at most <paramref name="distance"/>. With 0, that is the exact duplicates.
    /// </summary>
    /// <exception cref="InvalidInputException">There are no rows, or a value is not finite.</exception>
    public static PairsResult Within<T>(
        RowSource<T> rows,
        double distance,
        PairOptions? options = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T> => Within(rows, against: null, distance, options, run);

    /// <inheritdoc cref="Top{T}(RowSource{T}, RowSource{T}, int, PairOptions, RunOptions)"/>
    public static PairsResult Within<T>(
        RowSource<T> rows,
        RowSource<T>? against,
        double distance,
        PairOptions? options = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ComparedRows<T>.RequireDistance(distance);
        return Find(rows, against, count: null, distance, options ?? new(), run ?? RunOptions.Default);
    }

    private static PairsResult Find<T>(
        RowSource<T> rows,
        RowSource<T>? against,
        int? count,
        double distance,
        PairOptions options,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ProjectionPlan.RequireFraction(options.Delta, "delta", nameof(options));
        var compared = ComparedRows<T>.Read(rows, against, options.Metric, run);
        if (against is not null && compared.Others.Count == 0)
        {
            return new([], filterDimension: null, missChance: 0);
        }

        return new PairFinder<T>(
            compared.Own,
            against is null ? null : compared.Others,
            count,
            distance,
            options,
            run
        ).Run();
    }
}

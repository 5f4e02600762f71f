using System.Numerics;

namespace RandSketch;

/// <summary>Options for <see cref="Duplicates"/>.</summary>
public sealed record DuplicateOptions
{
    /// <summary>L2 or cosine.</summary>
    public Metric Metric { get; init; }

    /// <summary>The share of the close pairs to find. With 1, all are found, which can take much longer.</summary>
    public double Recall { get; init; } = 0.99;

    /// <summary>The seed.</summary>
    public ulong Seed { get; init; }
}

/// <summary>A row that goes, and the row that stands for it. Both are counted from 0.</summary>
/// <param name="Row">The row that goes.</param>
/// <param name="Match">An earlier row that is kept, or one of the rows that were compared against.</param>
/// <param name="MatchIsOther">Whether the match is one of the rows that were compared against.</param>
/// <param name="Distance">Their true distance.</param>
public readonly record struct Duplicate(int Row, int Match, bool MatchIsOther, double Distance);

/// <summary>Which rows to keep, and why the others go.</summary>
public sealed class DuplicatesResult
{
    internal DuplicatesResult(IReadOnlyList<int> kept, IReadOnlyList<Duplicate> removed, PairRecall? recall)
    {
        Kept = kept;
        Removed = removed;
        IsExact = recall is null;
        SampledPairs = recall?.Pairs ?? 0;
        SampledRecall = SampledPairs == 0 ? null : (double)recall!.Value.Found / SampledPairs;
    }

    /// <summary>The rows to keep, ascending.</summary>
    public IReadOnlyList<int> Kept { get; }

    /// <summary>The rows that go, ascending. Each was confirmed on the original rows.</summary>
    public IReadOnlyList<Duplicate> Removed { get; }

    /// <summary>How many different rows stand for those that go.</summary>
    public int Groups => Removed.DistinctBy(duplicate => (duplicate.Match, duplicate.MatchIsOther)).Count();

    /// <summary>Whether no close pair can have been missed.</summary>
    public bool IsExact { get; }

    /// <summary>The close pairs of a random sample of the rows, which were compared with all earlier rows.</summary>
    public int SampledPairs { get; }

    /// <summary>The share of those pairs that the search reaches. It is null if there were none.</summary>
    public double? SampledRecall { get; }
}

/// <summary>
/// Removes near-duplicates. Going through the rows in order, a row goes if an earlier kept row is within the distance.
/// The rows are held in memory. Dense rows take far less than n² time, if the distance is small beside their spread.
/// </summary>
public static class Duplicates
{
    /// <summary>Decides which rows to keep. With a distance of 0, only exact duplicates go.</summary>
    /// <exception cref="InvalidInputException">
    /// There are no rows, the widths differ, or a value is not finite.
    /// </exception>
    public static DuplicatesResult Find<T>(
        RowSource<T> rows,
        double distance,
        DuplicateOptions? options = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T> => Find(rows, against: null, distance, options, run);

    /// <summary>
    /// The same, but a row also goes if any row of <paramref name="against"/> is within the distance.
    /// </summary>
    /// <inheritdoc cref="Find{T}(RowSource{T}, double, DuplicateOptions, RunOptions)" path="/exception"/>
    public static DuplicatesResult Find<T>(
        RowSource<T> rows,
        RowSource<T>? against,
        double distance,
        DuplicateOptions? options = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        options ??= new();
        run ??= RunOptions.Default;
        ComparedRows<T>.RequireDistance(distance);
        QuantizerOptions.RequireRecall(options.Recall);
        return new Deduplication<T>(
            ComparedRows<T>.Read(rows, against, options.Metric, run),
            distance,
            options,
            run
        ).Run();
    }
}

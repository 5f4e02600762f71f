using System.Numerics;

namespace RandSketch;

/// <summary>
/// Subtracts a mean without making sparse data dense. The mean can dwarf the spread only in dense rows, and in sparse
/// columns that are more than half full. There it is taken from the entries themselves, so nothing cancels later. The
/// rest is left for the products to subtract.
/// </summary>
internal sealed class Centering<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A mean of up to this many standard deviations costs the products two bits.
    private const double SmallMeanDeviations = 4;

    private readonly ColumnShift<T>? _shift;

    /// <param name="moments">Those of the rows.</param>
    /// <param name="leavesSmallMean">Leaves the rows as they are if their mean is small, which saves copying them.</param>
    public Centering(Moments moments, bool leavesSmallMean)
    {
        Mean = moments.Mean;
        bool leavesAll = leavesSmallMean && IsSmall(moments);
        double[] taken =
        [
            .. Mean.Select((mean, j) => !leavesAll && moments.Entries[j] > moments.Rows / 2.0 ? mean : 0),
        ];
        double[] remaining = [.. Mean.Zip(taken, (mean, part) => mean - part)];
        _shift = taken.Any(mean => mean != 0) ? new(taken) : null;
        Remaining = remaining.Any(mean => mean != 0) ? remaining : null;
    }

    public double[] Mean { get; }

    /// <summary>False if the whole mean is left for the products.</summary>
    public bool ChangesRows => _shift is not null;

    /// <summary>The part of the mean that <see cref="Apply"/> leaves in, or null if it leaves none.</summary>
    public double[]? Remaining { get; }

    /// <inheritdoc cref="ColumnShift{T}.Apply"/>
    public IEnumerable<NumberedRows<T>> Apply(NumberedRows<T> block, RunOptions run) =>
        _shift?.Apply(block, run) ?? [block];

    /// <summary>A column that hardly varies is judged by a typical one, whose rounding it then stays under.</summary>
    private static bool IsSmall(Moments moments)
    {
        if (moments.Deviations is [] || !moments.Deviations.All(double.IsFinite))
        {
            return false;
        }

        bool IsWithin(double least) =>
            moments
                .Mean.Zip(moments.Deviations)
                .All(column => Math.Abs(column.First) <= SmallMeanDeviations * Math.Max(column.Second, least));
        return IsWithin(0) || IsWithin(TypicalRow.SortForMedian(moments.Deviations.ToArray().AsSpan()));
    }
}

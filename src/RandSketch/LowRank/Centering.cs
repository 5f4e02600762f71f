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

    /// <summary>Finds the mean in one pass.</summary>
    /// <param name="source">The rows.</param>
    /// <param name="run">How to run.</param>
    /// <param name="partition">Set if they are only this process's rows.</param>
    /// <param name="leavesSmallMean">
    /// Leaves dense rows as they are if their mean is small, which saves copying them.
    /// </param>
    public Centering(RowSource<T> source, RunOptions run, Partition? partition = null, bool leavesSmallMean = false)
    {
        var sums = new ColumnSums<T>(source.Columns);
        foreach (var (rows, _) in source.Aligned(Gemm.DepthChunk, run, "finding the mean"))
        {
            sums.Add(rows, run);
        }

        Mean = sums.Mean(partition);
        if (leavesSmallMean && partition is null && !source.IsSparse && IsSmall(Mean, sums))
        {
            Remaining = Mean;
            return;
        }

        if (!source.IsSparse)
        {
            _shift = new(Mean);
            return;
        }

        double[] entries = Array.ConvertAll(sums.Entries, count => (double)count);
        partition?.Team.Sum<double>(entries);

        double halfTheRows = (partition?.Total ?? sums.Rows) / 2.0;
        double[] takenFromEntries = new double[Mean.Length];
        Remaining = new double[Mean.Length];
        for (int column = 0; column < Mean.Length; column++)
        {
            if (entries[column] > halfTheRows)
            {
                takenFromEntries[column] = Mean[column];
            }
            else
            {
                Remaining[column] = Mean[column];
            }
        }

        _shift = takenFromEntries.Any(mean => mean != 0) ? new(takenFromEntries) : null;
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
    private static bool IsSmall(double[] mean, ColumnSums<T> sums)
    {
        double[] deviations = [.. Enumerable.Range(0, mean.Length).Select(sums.Deviation)];
        if (deviations is [] || !deviations.All(double.IsFinite))
        {
            return false;
        }

        double typical = TypicalRow.SortForMedian(deviations.ToArray().AsSpan());
        return mean.Zip(deviations)
            .All(column => Math.Abs(column.First) <= SmallMeanDeviations * Math.Max(column.Second, typical));
    }
}

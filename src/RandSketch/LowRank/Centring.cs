using System.Numerics;

namespace RandSketch;

/// <summary>
/// Subtracts a mean without making sparse data dense. Where the mean can dwarf the spread, which is in dense rows
/// and in sparse columns more than half full, it is taken from the entries themselves, so nothing cancels later.
/// The rest is left for the products to subtract.
/// </summary>
internal sealed class Centering<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ColumnShift<T> _shift;

    /// <summary>Finds the mean in one pass.</summary>
    public Centering(RowSource<T> source, RunOptions run, Partition? partition = null)
    {
        var sums = new ColumnSums<T>(source.Columns);
        foreach (var (rows, _) in source.Aligned(Gemm.DepthChunk, run, "finding the mean"))
        {
            sums.Add(rows, run);
        }

        Mean = sums.Mean(partition);
        if (!source.IsSparse)
        {
            _shift = new(Mean);
            return;
        }

        double[] entries = Array.ConvertAll(sums.Entries, count => (double)count);
        partition?.Team.Sum<double>(entries);
        double half = (partition?.Total ?? sums.Rows) / 2.0;
        _shift = new([.. Mean.Select((mean, column) => entries[column] > half ? mean : 0)]);
        Remaining = [.. Mean.Select((mean, column) => entries[column] > half ? 0 : mean)];
    }

    public double[] Mean { get; }

    /// <summary>The part of the mean that <see cref="Apply"/> leaves in, or null if it leaves none.</summary>
    public double[]? Remaining { get; }

    /// <inheritdoc cref="ColumnShift{T}.Apply"/>
    public IEnumerable<NumberedRows<T>> Apply(NumberedRows<T> block, RunOptions run) => _shift.Apply(block, run);
}

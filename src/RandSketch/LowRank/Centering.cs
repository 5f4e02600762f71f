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

        _shift = new(takenFromEntries);
    }

    public double[] Mean { get; }

    /// <summary>The part of the mean that <see cref="Apply"/> leaves in, or null if it leaves none.</summary>
    public double[]? Remaining { get; }

    /// <inheritdoc cref="ColumnShift{T}.Apply"/>
    public IEnumerable<NumberedRows<T>> Apply(NumberedRows<T> block, RunOptions run) => _shift.Apply(block, run);
}

using System.Numerics;

namespace RandSketch;

/// <summary>How large a row's entries are.</summary>
/// <param name="TypicalLength">The length that it would have if every nonzero entry had their median size.</param>
/// <param name="LargestColumn">The column of its largest entry.</param>
internal sealed record EntrySizes(double TypicalLength, int LargestColumn);

/// <summary>One row of a <see cref="RowSizes{T}"/>.</summary>
internal readonly record struct SizedRow<T>(RowSizes<T> Owner, int Number)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public RowMatrix<T> Rows => Owner.Rows;

    public EntrySizes Sizes => Owner.SizesOf(Number);
}

/// <summary>Rows, and the sizes of their entries. Few rows need those, so they are measured on first use.</summary>
internal sealed class RowSizes<T>(RowMatrix<T> rows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly EntrySizes?[] _sizes = new EntrySizes?[rows.Rows];

    public RowMatrix<T> Rows => rows;

    public SizedRow<T> this[int row] => new(this, row);

    /// <summary>Threads that race store equal values.</summary>
    public EntrySizes SizesOf(int row) => _sizes[row] ??= Measure(row);

    private EntrySizes Measure(int row)
    {
        T[] sizes = [.. rows.StoredValues(row).ToArray().Select(T.Abs).Where(size => size > T.Zero)];
        if (sizes is [])
        {
            return new(0, 0);
        }

        double median = double.CreateTruncating(TypicalRow.SortForMedian<T>(sizes));
        return new(median * Math.Sqrt(sizes.Length), RowVectors.LargestEntry(rows, row));
    }
}

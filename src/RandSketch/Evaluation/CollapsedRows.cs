using System.Numerics;

namespace RandSketch;

/// <summary>The different rows of a block, in order, and where each occurs.</summary>
internal sealed class CollapsedRows<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int[] _starts;
    private readonly int[] _members;

    public CollapsedRows(RowMatrix<T> rows)
    {
        int[] labels = new DistinctRows<T>(rows).Label(most: rows.Rows)!;
        int count = labels.DefaultIfEmpty(-1).Max() + 1;
        (_starts, _members) = Groups.SortByLabel(labels, count);
        Distinct = count == rows.Rows ? rows : rows.Pick(Array.ConvertAll(_starts[..count], start => _members[start]));
    }

    /// <summary>The block itself, if no row repeats.</summary>
    public RowMatrix<T> Distinct { get; }

    /// <summary>The block's rows that equal one of those, in order.</summary>
    public ReadOnlySpan<int> CopiesOf(int distinctRow) =>
        _members.AsSpan(_starts[distinctRow].._starts[distinctRow + 1]);
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Fills rows from a column that holds each vector as a list, or as the text of one.</summary>
/// <param name="context">The file.</param>
/// <param name="column">The column.</param>
/// <param name="name">What errors call it.</param>
internal sealed class ListRows<T>(ReadContext context, TableColumn column, string name)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A number that may be too large for T passes through here, so that the error can show it.
    private readonly bool _isDirect = !column.IsText && (column.FitsFloat32 || typeof(T) == typeof(double));
    private double[]? _wide;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(IListCursor lists, long firstRow, DenseMatrix<T> block)
    {
        for (int row = 0; row < block.Rows; row++)
        {
            if ((_isDirect ? ReadDirect(lists, block.Row(row)) : ReadWide(lists, block.Row(row))) is { } problem)
            {
                throw context.ErrorAt($"row {firstRow + row + 1}, column {Wording.Quote(name)}", problem);
            }
        }
    }

    private Message? ReadDirect(IListCursor lists, Span<T> vector)
    {
        if (ReadList(lists, vector) is { } problem)
        {
            return problem;
        }

        int item = Narrowing.FirstUnfit<T>(vector, context.AllowsMissing);
        return item < 0 ? null : Wording.UnfitItem(item, double.CreateTruncating(vector[item]));
    }

    private Message? ReadWide(IListCursor lists, Span<T> vector)
    {
        _wide ??= new double[vector.Length];
        var problem = column.IsText
            ? ListText.Read(((ColumnCursor)lists).NextBytes(out _), context.AllowsMissing, _wide)
            : ReadList<double>(lists, _wide);
        if (problem is null && Narrowing.Convert(_wide, vector, context.AllowsMissing) is >= 0 and var item)
        {
            return Wording.UnfitItem(item, _wide[item]);
        }

        return problem;
    }

    /// <summary>A null or empty list is a missing vector, as an empty cell is.</summary>
    private Message? ReadList<TItem>(IListCursor lists, Span<TItem> items)
        where TItem : unmanaged, IFloatingPointIeee754<TItem>
    {
        int length = lists.NextList(items);
        if (length == 0)
        {
            items.Fill(TItem.NaN);
            return context.AllowsMissing ? null : Wording.Missing("the vector is missing");
        }

        return length == items.Length ? null : (Message)Wording.Ragged(length, items.Length);
    }
}

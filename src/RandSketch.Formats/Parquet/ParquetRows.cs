using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Takes the next row of a Parquet column, which is one value or one list.</summary>
internal static class ParquetRows
{
    /// <summary>Takes a row as a cell. A list becomes a JSON array.</summary>
    public static Cell ReadCell(ParquetColumn column, ParquetLeaf leaf)
    {
        column.StartRow();
        if (leaf.Lists == 0 || column.Level < leaf.ItemLevel)
        {
            // The level just below that of an item marks an empty list. Lower ones mark a null.
            bool isEmptyList = !column.HasValue && leaf.Lists > 0 && column.Level == leaf.ItemLevel - 1;
            return isEmptyList ? new Cell("[]", IsJson: true) : TakeCell(column, leaf);
        }

        var items = new List<string>();
        do
        {
            items.Add(JsonText.Spell(TakeCell(column, leaf)));
        } while (column.NextInRow());

        return new($"[{string.Join(',', items)}]", IsJson: true);
    }

    /// <summary>Takes a row that is one number. A null is NaN.</summary>
    public static double ReadNumber(ParquetColumn column, ParquetLeaf leaf)
    {
        column.StartRow();
        return column.HasValue ? leaf.Type.ToDouble(column.TakeValue()) : double.NaN;
    }

    /// <summary>Takes a row's list, as far as there is room, and returns its length. A null item is NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int ReadList(ParquetColumn column, ParquetLeaf leaf, Span<double> items)
    {
        column.StartRow();
        int count = 0;
        bool hasItem = column.Level >= leaf.ItemLevel;
        while (hasItem && count <= Limits.DenseColumns)
        {
            double value = column.HasValue ? leaf.Type.ToDouble(column.TakeValue()) : double.NaN;
            if (count < items.Length)
            {
                items[count] = value;
                count += column.TakeRun(items[(count + 1)..]);
            }

            hasItem = column.NextInRow();
            count++;
        }

        return count;
    }

    private static Cell TakeCell(ParquetColumn column, ParquetLeaf leaf) =>
        column.HasValue ? leaf.Type.ToCell(column.TakeValue()) : default;
}

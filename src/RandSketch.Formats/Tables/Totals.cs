using System.Text;

namespace RandSketch.Formats;

/// <summary>The questions about rows that may hold totals, which would dwarf the data.</summary>
internal static class Totals
{
    // Beside so many numbers, "total" is more likely a word whose embedding they are.
    private const int ColumnsOfAnEmbedding = 48;

    private static Reading AsData => new("As data, it stays", FileOption.Totals.Set(TotalRows.None));

    public static bool MayBeNamedIn(MatrixReader table) =>
        table is { VectorName: null, Columns: > 0 and < ColumnsOfAnEmbedding }
        && table.ColumnNames?[0] != ColumnNaming.Dimension(0);

    /// <summary>As in "Total", "Sum:" and the "North Total" of Excel's subtotals.</summary>
    public static bool IsName(ReadOnlySpan<byte> cell)
    {
        cell = cell.TrimBlanks().TrimEnd(":"u8);
        var lastWord = cell[(cell.LastIndexOf((byte)' ') + 1)..];
        return Ascii.EqualsIgnoreCase(cell, "total"u8)
            || Ascii.EqualsIgnoreCase(cell, "totals"u8)
            || Ascii.EqualsIgnoreCase(cell, "grand total"u8)
            || Ascii.EqualsIgnoreCase(cell, "subtotal"u8)
            || Ascii.EqualsIgnoreCase(cell, "sum"u8)
            || lastWord.SequenceEqual("Total"u8);
    }

    /// <summary>Whether a row with this cell is left out. "Average" is also a grade, so it must follow a total.</summary>
    public static bool LeavesOut(ReadContext context, ReadOnlySpan<byte> cell, bool followsTotal)
    {
        cell = cell.TrimBlanks();
        var lastWord = cell[(cell.LastIndexOf((byte)' ') + 1)..];
        bool isMean = Ascii.EqualsIgnoreCase(cell, "average"u8) || Ascii.EqualsIgnoreCase(cell, "mean"u8);
        bool isTotal = IsName(cell) || (followsTotal && isMean);
        if (isTotal)
        {
            context.Note($"rows whose name is or ends in {Wording.Quote(lastWord)} were left out.");
        }

        return isTotal;
    }

    public static InvalidInputException AboutName(
        ReadContext context,
        string place,
        ReadOnlySpan<byte> name,
        string row
    ) =>
        context.Ask(
            place,
            $"a row named {Wording.Quote(name)} may add up the others: {row}",
            new Reading("As a total, it is left out with any others so named", FileOption.Totals.Set(TotalRows.Named)),
            AsData
        );

    public static InvalidInputException AboutSums(ReadContext context, long row, double[] values) =>
        context.Ask(
            $"row {row}",
            $"this last row holds the sums of those above it: {Ambiguity.FirstOf(values)}",
            new Reading("As a total, it is left out", FileOption.Totals.Set(TotalRows.Last)),
            AsData
        );
}

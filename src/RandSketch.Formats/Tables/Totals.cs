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

    public static bool IsName(ReadOnlySpan<byte> cell)
    {
        cell = cell.TrimBlanks().TrimEnd(":"u8);
        return Ascii.EqualsIgnoreCase(cell, "total"u8)
            || Ascii.EqualsIgnoreCase(cell, "totals"u8)
            || Ascii.EqualsIgnoreCase(cell, "grand total"u8)
            || Ascii.EqualsIgnoreCase(cell, "subtotal"u8);
    }

    public static InvalidInputException AboutName(
        ReadContext context,
        long line,
        ReadOnlySpan<byte> name,
        ReadOnlySpan<byte> row
    ) =>
        context.Ask(
            $"{context.LineWord} {line}",
            $"a row named {Wording.Quote(name)} may add up the others: {Wording.Quote(row)}",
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

using System.Text;

namespace RandSketch.Formats;

/// <summary>Reads the cells beside a text table's vector, each as the text, number or truth value that it is.</summary>
internal sealed class CsvIdentityCells(
    ReadContext context,
    List<CsvRow> firstRows,
    ColumnProfile[] columns,
    byte decimalMark
)
{
    private readonly bool[] _holdsTruths = Array.ConvertAll(columns, column =>
        column.Content == Content.Text && HoldsTruths(firstRows, column.Position)
    );

    // Where blanks line the numbers up, the blanks around an id are no part of it either.
    private readonly bool _padsCells = firstRows[0].NumberCells.Any(firstRows[0].IsPadded);

    // A writer that leaves numbers bare means text by quotes. One that quotes everything means nothing.
    private readonly bool _quotesMarkText = !firstRows[0].NumberCells.All(firstRows[0].IsQuoted);

    public Cell Read(ReadOnlySpan<byte> cell, bool isQuoted, int column)
    {
        if (_padsCells && !isQuoted)
        {
            cell = cell.TrimBlanks();
        }

        string text = TextDecoding.Decode(cell);
        var profile = columns[column];
        if (profile.IsNumeric || _holdsTruths[column])
        {
            if (text == "")
            {
                return default;
            }

            // Quotes around a decimal comma only keep it from splitting the cell.
            bool isRespelt = decimalMark == ',' && text.Contains(',') && !ColumnNaming.IsId(profile.Name);
            var literal = Cell.Literal(isRespelt ? text.Replace(',', '.') : text);
            if (literal.IsJson && (isRespelt || !isQuoted || !_quotesMarkText))
            {
                return literal;
            }
        }

        text = isQuoted ? CsvDialect.Unescape(text) : text;
        return new(context.IsSheet ? text : FormulaGuard.Remove(text));
    }

    private static bool HoldsTruths(IReadOnlyList<CsvRow> rows, int column) =>
        rows.All(row =>
            column >= row.Count
            || row[column].IsEmpty
            || Ascii.Equals(row[column], "true"u8)
            || Ascii.Equals(row[column], "false"u8)
        );
}

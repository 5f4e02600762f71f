using System.Globalization;
using System.Text;
using ExcelDataReader;

namespace RandSketch.Formats;

/// <summary>Writes the current sheet of a workbook as CSV, each row on the line of its number.</summary>
internal sealed class SheetText(ReadContext context, IExcelDataReader sheet)
{
    public const char Delimiter = ',';

    // Excel's own limits.
    private const int MostRows = 1 << 20;
    private const int MostColumns = 1 << 14;

    private readonly StringBuilder _line = new();
    private readonly double _mostBytes = Limits.MostHeldBytes(context.Source);
    private int _rowsWithNumbers;
    private bool _hasRowOfData;

    /// <summary>
    /// Returns whether the sheet has data. A cover sheet has words, and perhaps a lone number among them.
    /// </summary>
    public bool WriteTo(Stream file)
    {
        if (sheet.RowCount > MostRows || sheet.FieldCount > MostColumns)
        {
            throw new InvalidDataException("A cell lies outside the sheet.");
        }

        // One cell in a far corner makes billions of empty ones.
        RequireRoom((double)sheet.RowCount * sheet.FieldCount);
        using var text = new StreamWriter(file, new UTF8Encoding(), Limits.StreamBufferBytes, leaveOpen: true);
        string blankRow = "";
        int blankRows = 0;
        long written = 0;
        while (sheet.Read())
        {
            context.Run.Cancellation.ThrowIfCancellationRequested();
            if (!SpellRow())
            {
                blankRows++;
                continue;
            }

            // Blank rows between others are cells without values, as in CSV. Those at either end are no rows at all.
            for (; blankRows > 0; blankRows--)
            {
                text.Write($"{blankRow}\n");
            }

            text.Write(_line.Append('\n'));
            blankRow = new string(Delimiter, sheet.FieldCount - 1);
            written += _line.Length;
            RequireRoom(written);
        }

        return _hasRowOfData || _rowsWithNumbers > 1;
    }

    private void RequireRoom(double bytes)
    {
        if (bytes <= _mostBytes)
        {
            return;
        }

        Limits.RequireModestExpansion(
            context,
            bytes,
            $"sheet {Wording.Quote(sheet.Name)}, of {sheet.RowCount}×{sheet.FieldCount} cells,",
            "Delete its unused rows and columns, or save it as CSV."
        );
    }

    /// <summary>Returns whether any cell is filled.</summary>
    private bool SpellRow()
    {
        _line.Clear();
        int filled = 0;
        int numbers = 0;
        for (int column = 0; column < sheet.FieldCount; column++)
        {
            if (column > 0)
            {
                _line.Append(Delimiter);
            }

            if (sheet.GetValue(column) is { } value)
            {
                filled++;
                numbers += _hasRowOfData ? 0 : NumbersIn(value);
                AppendCell(value);
            }
        }

        _rowsWithNumbers += Math.Min(numbers, 1);
        _hasRowOfData |= numbers > 1 || (numbers == 1 && sheet.ResultsCount == 1);
        return filled > 0;
    }

    private static int NumbersIn(object value)
    {
        if (value is not string text)
        {
            return value is double or int ? 1 : 0;
        }

        byte[] cell = Encoding.UTF8.GetBytes(text);
        return ColumnProfile.Classify(cell, out _) switch
        {
            Content.Vector => ListText.Count(cell),
            Content.Integer or Content.Real => 1,
            _ => 0,
        };
    }

    private void AppendCell(object value)
    {
        switch (value)
        {
            case double number:
                AppendNumber(number);
                break;
            case bool truth:
                _line.Append(truth ? "true" : "false");
                break;
            case DateTime time:
                string format = time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-ddTHH:mm:ss.FFF";
                _line.Append(time.ToString(format, CultureInfo.InvariantCulture));
                break;
            case string text:
                AppendQuoted(text);
                break;
            default:
                _line.Append(CultureInfo.InvariantCulture, $"{value}");
                break;
        }

        // A row may name one long text in each of its cells.
        RequireRoom(_line.Length);
    }

    private void AppendNumber(double number)
    {
        // A whole number may be an id, which is written out in full.
        const double LargestWrittenOut = 1e20;
        bool isWhole = double.IsInteger(number) && Math.Abs(number) < LargestWrittenOut;
        string text = number.ToString(isWhole ? "F0" : null, CultureInfo.InvariantCulture);
        if (context.Options.DecimalComma == true)
        {
            AppendQuoted(text.Replace('.', ','));
            return;
        }

        // Beside cells of text with decimal commas, 1.234 would be read as 1234.
        _line.Append(text).Append(text is [.., '.', _, _, _] ? "0" : "");
    }

    private void AppendQuoted(string text) =>
        _line.Append('"').Append(text.Replace("\"", "\"\"", StringComparison.Ordinal)).Append('"');
}

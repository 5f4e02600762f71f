using System.Globalization;
using System.Text;
using ExcelDataReader;

namespace RandSketch.Formats;

/// <summary>Spells the current row of a sheet as CSV, from its first value to its last.</summary>
internal sealed class SheetRow(ReadContext context, IExcelDataReader sheet, Action<double> requireRoom)
{
    public const char Delimiter = ',';

    private readonly StringBuilder _text = new();

    public int FirstColumn { get; private set; }

    public int LastColumn { get; private set; }

    /// <summary>The row's text, or null if no cell has a value.</summary>
    public string? Spell()
    {
        _text.Clear();
        bool hasValue = false;
        for (int column = 0; column < sheet.FieldCount; column++)
        {
            if (sheet.GetValue(column) is not { } value)
            {
                continue;
            }

            if (hasValue)
            {
                _text.Append(Delimiter, column - LastColumn);
            }
            else
            {
                FirstColumn = column;
                hasValue = true;
            }

            LastColumn = column;
            AppendCell(value);

            // A row may name one long text in each of its cells.
            requireRoom(_text.Length);
        }

        return hasValue ? _text.ToString() : null;
    }

    /// <summary>How many numbers the row has, in cells of its own, as text or in lists.</summary>
    public int CountNumbers() =>
        Enumerable.Range(FirstColumn, LastColumn - FirstColumn + 1).Sum(column => NumbersIn(sheet.GetValue(column)));

    private static int NumbersIn(object? value)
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
                _text.Append(truth ? "true" : "false");
                break;
            case DateTime time:
                string format = time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-ddTHH:mm:ss.FFF";
                _text.Append(time.ToString(format, CultureInfo.InvariantCulture));
                break;
            case string text:
                AppendQuoted(text);
                break;
            default:
                _text.Append(CultureInfo.InvariantCulture, $"{value}");
                break;
        }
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
        _text.Append(text).Append(text is [.., '.', _, _, _] ? "0" : "");
    }

    private void AppendQuoted(string text) =>
        _text.Append('"').Append(text.Replace("\"", "\"\"", StringComparison.Ordinal)).Append('"');
}

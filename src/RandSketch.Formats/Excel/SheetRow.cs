using System.Globalization;
using System.Text;
using ExcelDataReader;

namespace RandSketch.Formats;

/// <summary>Takes the rows of a sheet in turn, and spells each as CSV, from its first value to its last.</summary>
internal sealed class SheetRow(ReadContext context, IExcelDataReader sheet, SheetFormulas formulas)
{
    public const char Delimiter = ',';
    private const string MissingValue = "#N/A";

    private readonly StringBuilder _text = new();
    private readonly object?[] _values = new object?[sheet.FieldCount];

    // Cells that are merged down several rows, and the one that each column is in.
    private readonly ILookup<int, CellRange> _merged = (sheet.MergeCells ?? [])
        .Where(range => range.ToRow > range.FromRow && (uint)range.FromColumn < sheet.FieldCount)
        .ToLookup(range => range.FromRow);
    private readonly (object? Value, int LastRow)[] _carried = new (object?, int)[sheet.FieldCount];
    private readonly string?[] _lastTexts = new string?[sheet.FieldCount];

    public int FirstColumn => Array.FindIndex(_values, value => value is not null);

    public int LastColumn => Array.FindLastIndex(_values, value => value is not null);

    /// <summary>Each column's first number in merged cells, and the text above it.</summary>
    public SortedDictionary<int, (string? Heading, double Number)> MergedNumbers { get; } = [];

    /// <summary>Takes the sheet's current row, which has this number from 0. Returns whether it has a value.</summary>
    public bool Take(int row)
    {
        for (int column = 0; column < _values.Length; column++)
        {
            object? value = sheet.GetValue(column);
            bool isGap =
                value is null && (sheet.GetCellError(column) is not null || formulas.Gaps.Contains((row, column)));
            _values[column] = isGap ? MissingValue : value;
        }

        foreach (var range in _merged[row])
        {
            _carried[range.FromColumn] = (_values[range.FromColumn], range.ToRow);
            if (_values[range.FromColumn] is double number)
            {
                MergedNumbers.TryAdd(range.FromColumn, (_lastTexts[range.FromColumn], number));
            }
        }

        // A row that has nothing of its own is only the lower half of the one above.
        bool hasValue = FirstColumn >= 0;
        for (int column = 0; hasValue && _merged.Count > 0 && column < _values.Length; column++)
        {
            _values[column] =
                row <= _carried[column].LastRow ? _carried[column].Value ?? _values[column] : _values[column];
            _lastTexts[column] = _values[column] as string ?? _lastTexts[column];
        }

        return hasValue;
    }

    /// <summary>A row may name one long text in each of its cells, so its length is checked as it grows.</summary>
    public string Spell(Action<double> requireRoom)
    {
        _text.Clear();
        foreach (object? value in _values.AsSpan(FirstColumn..(LastColumn + 1)))
        {
            requireRoom(_text.Append(Spell(value)).Append(Delimiter).Length);
        }

        return _text.ToString(0, _text.Length - 1);
    }

    /// <summary>How many numbers the row has, in cells of its own, as text or in lists.</summary>
    public int CountNumbers() => _values.Sum(NumbersIn);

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

    private string? Spell(object? value) =>
        value switch
        {
            double number => Spell(number),
            bool truth => truth ? "true" : "false",
            DateTime { TimeOfDay.Ticks: 0 } day => day.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
            DateTime time => time.ToString("yyyy-MM-ddTHH:mm:ss.FFF", CultureInfo.InvariantCulture),
            string text => CsvDialect.Quoted(text),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture),
        };

    private string Spell(double number)
    {
        // A whole number may be an id, which is written out in full.
        const double LargestWrittenOut = 1e20;
        bool isWhole = double.IsInteger(number) && Math.Abs(number) < LargestWrittenOut;
        string text = number.ToString(isWhole ? "F0" : null, CultureInfo.InvariantCulture);
        if (context.Options.DecimalComma == true)
        {
            return $"\"{text.Replace('.', ',')}\"";
        }

        // Beside cells of text with decimal commas, 1.234 would be read as 1234.
        return text is [.., '.', _, _, _] ? $"{text}0" : text;
    }
}

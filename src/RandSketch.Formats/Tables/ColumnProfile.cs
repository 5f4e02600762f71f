namespace RandSketch.Formats;

/// <summary>What a cell, or most of a column, holds.</summary>
internal enum Content : byte
{
    Empty,

    /// <summary>A word such as NA.</summary>
    Missing,
    Integer,
    Real,
    Vector,
    Text,
}

/// <summary>What the first rows show about one column of a table.</summary>
internal sealed class ColumnProfile(string? name, int position)
{
    // The most bytes around a number that are taken as its unit. Longer text is more likely a name.
    private const int LongestUnit = 5;

    // How many cells of each kind have been seen.
    private int _missing;
    private int _numbers;
    private int _vectors;
    private int _texts;
    private int _quantities;

    private double _previousValue;
    private bool _countsUp = true;

    /// <summary>Null if the table has no header.</summary>
    public string? Name => name;

    public int Position => position;

    /// <summary>The type that the format declares for the cells, if it does.</summary>
    public CellType Type { get; init; }

    /// <summary>Whether the file says that the column identifies the rows.</summary>
    public bool IsIndex { get; init; }

    /// <summary>
    /// False for a column that is left out unless it is the vector, since no cell could hold its values.
    /// </summary>
    public bool CanPassThrough { get; init; } = true;

    /// <summary>Whether any number was written as a decimal, as even 1.0 is.</summary>
    public bool HasFractionMarks { get; private set; }

    /// <summary>The length of the first vector seen.</summary>
    public int VectorLength { get; private set; }

    /// <summary>For how many rows the column has counted up by one, if it always has.</summary>
    public int CountingRows => _countsUp ? _numbers : 0;

    /// <summary>What most cells hold. A tie goes to the numbers, so that a bad cell among them is reported.</summary>
    public Content Content
    {
        get
        {
            if (_vectors > 0 && _vectors >= _numbers && _vectors >= _texts)
            {
                return Content.Vector;
            }

            if (_numbers > 0 && _numbers >= _texts)
            {
                return HasFractionMarks ? Content.Real : Content.Integer;
            }

            if (_texts > 0)
            {
                return Content.Text;
            }

            return _missing > 0 ? Content.Missing : Content.Empty;
        }
    }

    /// <summary>Whether it has neither a name nor values, as after a separator at the end of each line.</summary>
    public bool IsPadding => Content == Content.Empty && string.IsNullOrEmpty(name);

    public bool IsNumeric => Content is Content.Integer or Content.Real or Content.Missing;

    /// <summary>Whether its text is all like "12 kg", "5%" or "$3".</summary>
    public bool HasUnits => Content == Content.Text && _quantities == _texts;

    /// <summary>How a message refers to the column, after the word "column".</summary>
    public string Label => string.IsNullOrEmpty(name) ? $"{position + 1}" : Wording.Quote(name);

    /// <summary>Classifies a cell of text. A number may have either decimal mark.</summary>
    public static Content Classify(ReadOnlySpan<byte> cell, out double value)
    {
        if (NumberText.TryParse(cell, (byte)'.', out value) || NumberText.TryParse(cell, (byte)',', out value))
        {
            return ClassifyNumber(cell, value);
        }

        if (ListText.IsVector(cell))
        {
            return Content.Vector;
        }

        return ListText.IsAbsent(cell) ? Content.Empty : Content.Text;
    }

    /// <summary>Counts one cell of text.</summary>
    public void Observe(ReadOnlySpan<byte> cell)
    {
        var content = Classify(cell, out double value);
        if (content == Content.Text && IsQuantity(cell.TrimBlanks()))
        {
            _quantities++;
        }

        if (content == Content.Vector && VectorLength == 0)
        {
            value = ListText.Count(cell);
        }

        Observe(content, value);
    }

    /// <summary>Counts one cell that is already classified.</summary>
    /// <param name="content">What the cell holds.</param>
    /// <param name="value">The number, or the length of the vector.</param>
    public void Observe(Content content, double value = double.NaN)
    {
        bool isWhole = content is Content.Integer or Content.Real && double.IsInteger(value);
        bool followsPrevious = _numbers == 0 || value - _previousValue == 1;
        _countsUp &= isWhole && followsPrevious;
        _previousValue = value;
        switch (content)
        {
            case Content.Missing:
                _missing++;
                break;
            case Content.Integer:
                _numbers++;
                break;
            case Content.Real:
                _numbers++;
                HasFractionMarks = true;
                break;
            case Content.Text:
                _texts++;
                break;
            case Content.Vector:
                if (_vectors == 0)
                {
                    VectorLength = (int)value;
                }

                _vectors++;
                break;
        }
    }

    /// <summary>The number parser also accepts empty cells and words such as NA, and reads them as NaN.</summary>
    private static Content ClassifyNumber(ReadOnlySpan<byte> cell, double value)
    {
        if (cell.TrimBlanks().IsEmpty)
        {
            return Content.Empty;
        }

        if (double.IsNaN(value))
        {
            return Content.Missing;
        }

        bool hasMark = cell.ContainsAny((byte)'.', (byte)',');
        return hasMark || !double.IsInteger(value) ? Content.Real : Content.Integer;
    }

    /// <summary>Whether the cell is a number with a short unit before or after it.</summary>
    private static bool IsQuantity(ReadOnlySpan<byte> cell)
    {
        int firstDigit = cell.IndexOfAnyInRange((byte)'0', (byte)'9');
        if (firstDigit < 0)
        {
            return false;
        }

        int lastDigit = cell.LastIndexOfAnyInRange((byte)'0', (byte)'9');
        var number = cell[firstDigit..(lastDigit + 1)];
        if (cell.Length - number.Length > LongestUnit)
        {
            return false;
        }

        // Names such as A12, "no 5", #7 and AB-3 are not quantities.
        var prefix = cell[..firstDigit];
        bool isName = prefix is [.., (>= (byte)'A' and <= (byte)'z') or (byte)' ' or (byte)'#'] or [_, .., (byte)'-'];
        return !isName && Classify(number, out _) is Content.Integer or Content.Real;
    }
}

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
    private int _missing;
    private int _numbers;
    private int _vectors;
    private int _texts;
    private int _quantities;
    private double _last;
    private bool _countsUp = true;

    /// <summary>Null if the table has no header.</summary>
    public string? Name => name;

    public int Position => position;

    /// <summary>The type that the format declares for the cells, if it does.</summary>
    public CellType Type { get; init; }

    public bool HasFractionMarks { get; private set; }

    /// <summary>The length of the first vector seen.</summary>
    public int VectorLength { get; private set; }

    /// <summary>For how many rows the column has counted up by one, if it always has.</summary>
    public int CountingRows => _countsUp ? _numbers : 0;

    /// <summary>A tie goes to the numbers, so that a bad cell among them is reported and does not turn them into text.</summary>
    public Content Content =>
        _vectors > 0 && _vectors >= _numbers && _vectors >= _texts ? Content.Vector
        : _numbers > 0 && _numbers >= _texts ? (HasFractionMarks ? Content.Real : Content.Integer)
        : _texts > 0 ? Content.Text
        : _missing > 0 ? Content.Missing
        : Content.Empty;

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
            return cell.TrimBlanks().IsEmpty ? Content.Empty
                : double.IsNaN(value) ? Content.Missing
                : cell.ContainsAny((byte)'.', (byte)',') || !double.IsInteger(value) ? Content.Real
                : Content.Integer;
        }

        return ListText.IsVector(cell) ? Content.Vector
            : ListText.IsAbsent(cell) ? Content.Empty
            : Content.Text;
    }

    public void Observe(ReadOnlySpan<byte> cell)
    {
        var content = Classify(cell, out double value);
        _quantities += content == Content.Text && IsQuantity(cell.TrimBlanks()) ? 1 : 0;
        Observe(content, content == Content.Vector && VectorLength == 0 ? ListText.Count(cell) : value);
    }

    /// <param name="content">What the cell holds.</param>
    /// <param name="value">The number, or the length of the vector.</param>
    public void Observe(Content content, double value = double.NaN)
    {
        bool isNumber = content is Content.Integer or Content.Real;
        _countsUp &= isNumber && double.IsInteger(value) && (_numbers == 0 || value - _last == 1);
        _last = value;
        _missing += content == Content.Missing ? 1 : 0;
        _numbers += isNumber ? 1 : 0;
        _texts += content == Content.Text ? 1 : 0;
        HasFractionMarks |= content == Content.Real;
        if (content == Content.Vector && _vectors++ == 0)
        {
            VectorLength = (int)value;
        }
    }

    private static bool IsQuantity(ReadOnlySpan<byte> cell)
    {
        const int LongestUnit = 5;
        int first = cell.IndexOfAnyInRange((byte)'0', (byte)'9'),
            end = cell.LastIndexOfAnyInRange((byte)'0', (byte)'9') + 1;
        return first >= 0
            && cell.Length - (end - first) <= LongestUnit
            && cell[..first] is not [.., (>= (byte)'A' and <= (byte)'z') or (byte)' ' or (byte)'#']
            && cell[..first] is not [_, .., (byte)'-']
            && Classify(cell[first..end], out _) is Content.Integer or Content.Real;
    }
}

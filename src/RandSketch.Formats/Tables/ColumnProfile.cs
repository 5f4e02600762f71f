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
    private const int CellsShown = 3;

    // How many cells of each kind have been seen.
    private readonly int[] _counts = new int[(int)Content.Text + 1];

    // The first unit seen, and the cells that have it.
    private byte[] _unit = [];
    private int _withUnit;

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
    public bool HasFractionMarks => CountOf(Content.Real) > 0;

    /// <summary>The length of the first vector seen.</summary>
    public int VectorLength { get; private set; }

    /// <summary>The numbers seen.</summary>
    public List<double> Numbers { get; } = [];

    /// <summary>The same, if all are written as integers. Otherwise it is empty.</summary>
    public List<double> Integers => HasFractionMarks ? [] : Numbers;

    /// <summary>Whether the file declares that its values are categories.</summary>
    public bool IsCategory { get; init; }

    /// <summary>Whether its name would not find it, since an earlier column has the same.</summary>
    public bool IsNamesake { get; set; }

    /// <summary>The first few values, for a message.</summary>
    public List<string> FirstCells { get; } = [];

    /// <summary>What most cells hold. A tie goes to the numbers, so that a bad cell among them is reported.</summary>
    public Content Content
    {
        get
        {
            var (vectors, texts) = (CountOf(Content.Vector), CountOf(Content.Text));
            int numbers = CountOf(Content.Integer) + CountOf(Content.Real);
            if (vectors > 0 && vectors >= numbers && vectors >= texts)
            {
                return Content.Vector;
            }

            if (numbers > 0 && numbers >= texts)
            {
                return HasFractionMarks ? Content.Real : Content.Integer;
            }

            return texts > 0 ? Content.Text
                : CountOf(Content.Missing) > 0 ? Content.Missing
                : Content.Empty;
        }
    }

    /// <summary>Whether it has neither a name nor values, as after a separator at the end of each line.</summary>
    public bool IsPadding => Content == Content.Empty && string.IsNullOrEmpty(name);

    public bool IsNumeric => Content is Content.Integer or Content.Real or Content.Missing;

    /// <summary>The unit of a column whose text is mostly like "12 kg", "5%" or "$3". Otherwise it is empty.</summary>
    public byte[] Unit => Content == Content.Text && 2 * _withUnit > CountOf(Content.Text) ? _unit : [];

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

    /// <summary>The cell's number under either decimal mark, or NaN.</summary>
    public static double NumberIn(ReadOnlySpan<byte> cell) =>
        Classify(cell, out double value) is Content.Integer or Content.Real ? value : double.NaN;

    /// <summary>Counts one cell of text.</summary>
    public void Observe(ReadOnlySpan<byte> cell)
    {
        var content = Classify(cell, out double value);
        if (content == Content.Text)
        {
            ObserveUnit(cell);
        }

        if (content == Content.Vector && VectorLength == 0)
        {
            value = ListText.Count(cell);
            FirstCells.Insert(0, Wording.Quote(cell));
        }

        Observe(content, value);
    }

    /// <summary>Looks for a unit in a cell that is counted as text.</summary>
    public void ObserveUnit(ReadOnlySpan<byte> cell)
    {
        var unit = Quantity.UnitOf(cell.TrimBlanks());
        if (!unit.IsEmpty && (_unit is [] || unit.SequenceEqual(_unit)))
        {
            _unit = unit.ToArray();
            if (++_withUnit <= CellsShown)
            {
                FirstCells.Add(TextDecoding.Decode(cell.TrimBlanks()));
            }
        }
    }

    /// <summary>Counts one cell that is already classified.</summary>
    /// <param name="content">What the cell holds.</param>
    /// <param name="value">The number, or the length of the vector.</param>
    public void Observe(Content content, double value = double.NaN)
    {
        if (content is Content.Integer or Content.Real && !double.IsNaN(value))
        {
            Numbers.Add(value);
            if (FirstCells.Count < CellsShown)
            {
                FirstCells.Add(Ambiguity.FirstOf([value]));
            }
        }

        if (++_counts[(int)content] == 1 && content == Content.Vector)
        {
            VectorLength = (int)value;
        }
    }

    private int CountOf(Content content) => _counts[(int)content];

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
}

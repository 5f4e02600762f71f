namespace RandSketch.Formats;

/// <summary>One of a table's first records, with each cell classified.</summary>
internal sealed class CsvRow
{
    private readonly byte[] _text;
    private readonly List<(int Start, int Length, bool IsQuoted, Content Content)> _cells = [];

    public CsvRow(ReadContext context, CsvDialect dialect, SampleRecord record)
    {
        _text = record.Text;
        Line = record.Line;
        LastLine = context.IsSheet ? Line : Line + RecordReader.CountLineEnds(_text);
        var text = dialect.Trim(_text);
        int at = 0;
        while (at <= text.Length)
        {
            var cell = dialect.NextCell(text, ref at, out bool isQuoted);
            Add(cell, isQuoted);
            Limits.RequireColumns(context, Count, Limits.TableColumns);
        }
    }

    public long Line { get; }

    /// <summary>It is past <see cref="Line"/> if a quoted cell spans lines.</summary>
    public long LastLine { get; }

    public int Count => _cells.Count;

    /// <summary>The number of cells up to the last that is not empty.</summary>
    public int Extent { get; private set; }

    /// <summary>The number of cells that hold text.</summary>
    public int Texts { get; private set; }

    /// <summary>How much of the record reads as numbers, which is greatest under the right delimiter.</summary>
    public int NumericBytes { get; private set; }

    /// <summary>Whether it has text and no numbers.</summary>
    public bool IsWordy => Texts > 0 && NumericBytes == 0;

    public bool IsComment => _text is [(byte)'#', ..];

    public IEnumerable<int> NumberCells => Enumerable.Range(0, Count).Where(IsNumber);

    public ReadOnlySpan<byte> this[int cell] => _text.AsSpan(_cells[cell].Start, _cells[cell].Length);

    public Content ContentOf(int cell) => _cells[cell].Content;

    public bool IsNumber(int cell) => ContentOf(cell) is Content.Integer or Content.Real;

    public bool IsQuoted(int cell) => _cells[cell].IsQuoted;

    public bool IsPadded(int cell) => this[cell].TrimBlanks().Length < this[cell].Length;

    public bool Has(Content content) => _cells.Exists(cell => cell.Content == content);

    public string[] AsNames(ReadContext context) =>
        [.. Enumerable.Range(0, Count).Select(cell => NameIn(context, cell))];

    public string NameIn(ReadContext context, int cell)
    {
        string name = TextDecoding.Decode(this[cell]).Trim();
        name = IsQuoted(cell) ? CsvDialect.Unescape(name) : name;
        return context.IsSheet ? name : FormulaGuard.Remove(name);
    }

    private void Add(ReadOnlySpan<byte> cell, bool isQuoted)
    {
        // The cell is a slice of the record, so the overlap gives its offset.
        _ = _text.AsSpan().Overlaps(cell, out int start);
        var content = ColumnProfile.Classify(cell, out _);
        _cells.Add((start, cell.Length, isQuoted, content));
        if (content != Content.Empty)
        {
            Extent = Count;
        }

        int bytesWithDelimiter = cell.Length + 1;
        switch (content)
        {
            case Content.Text:
                Texts++;
                break;
            case Content.Vector when ListText.IsBare(cell):
                // A list without brackets may be a row under the wrong delimiter, so it counts half.
                NumericBytes += bytesWithDelimiter / 2;
                break;
            case Content.Integer or Content.Real or Content.Vector:
                NumericBytes += bytesWithDelimiter;
                break;
        }
    }
}

namespace RandSketch.Formats;

/// <summary>One of a table's first records, with each cell classified.</summary>
internal sealed class CsvRow
{
    private readonly byte[] _text;
    private readonly List<(int Start, int Length, bool IsQuoted, Content Content)> _cells = [];

    public CsvRow(ReadContext context, CsvDialect dialect, SampleRecord record)
    {
        (_text, Line) = (record.Text, record.Line);
        var text = dialect.Trim(_text);
        for (int at = 0; at <= text.Length; )
        {
            var cell = dialect.NextCell(text, ref at, out bool isQuoted);
            var content = ColumnProfile.Classify(cell, out _);
            _ = _text.AsSpan().Overlaps(cell, out int start);
            _cells.Add((start, cell.Length, isQuoted, content));
            Limits.RequireColumns(context, Count, Limits.TableColumns);
            Extent = content == Content.Empty ? Extent : Count;
            Texts += content == Content.Text ? 1 : 0;

            // A list without brackets may be a row under the wrong delimiter.
            NumericBytes += content is not (Content.Integer or Content.Real or Content.Vector)
                ? 0
                : (cell.Length + 1) / (content == Content.Vector && ListText.IsBare(cell) ? 2 : 1);
        }
    }

    public long Line { get; }

    public long LastLine => Line + RecordReader.CountLineEnds(_text);

    public int Count => _cells.Count;

    /// <summary>The number of cells up to the last that is not empty.</summary>
    public int Extent { get; }

    public int Texts { get; }

    /// <summary>How much of the record reads as numbers, which is greatest under the right delimiter.</summary>
    public int NumericBytes { get; }

    public bool IsWordy => Texts > 0 && NumericBytes == 0;

    public bool IsComment => _text is [(byte)'#', ..];

    public ReadOnlySpan<byte> this[int cell] => _text.AsSpan(_cells[cell].Start, _cells[cell].Length);

    public Content ContentOf(int cell) => _cells[cell].Content;

    public bool Has(Content content) => _cells.Exists(cell => cell.Content == content);

    public string NameIn(ReadContext context, int cell)
    {
        string name = context.Decode(this[cell]).Trim();
        return _cells[cell].IsQuoted ? CsvDialect.Unescape(name) : name;
    }
}

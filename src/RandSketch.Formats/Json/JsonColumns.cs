using System.Runtime.InteropServices;
using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// Rewrites a table that is stored column after column as rows. pandas' to_json writes that by default, and so do
/// stores that keep vectors and metadata in objects with the same keys. The vectors are streamed, and other columns are
/// held.
/// </summary>
internal sealed class JsonColumns
{
    // What a key and a cell take in memory, beside their text.
    private const int KeyOverheadBytes = 80;
    private const int CellOverheadBytes = 8;

    private readonly ReadContext _context;
    private readonly JsonOutline _outline;
    private readonly List<Column> _columns = [];
    private readonly OrderedDictionary<string, int> _rowOfKey = [];
    private readonly Column? _vectors;
    private readonly List<Column> _beside;
    private readonly byte[] _keyName;
    private double _heldBytes;
    private double _checkedBytes;

    private JsonColumns(ReadContext context, JsonOutline outline)
    {
        _context = context;
        _outline = outline;
        context.Source.Spool(context.Run);
        Survey();
        _vectors = ChooseVectors();

        // An object that shares no key with the vectors, such as a count of tokens, is no column.
        var keyed = _vectors ?? _columns.FirstOrDefault() ?? throw context.NoRows();
        _beside = _columns.FindAll(column => !column.HoldsVectors && column.SharesKeyWith(keyed));
        var unread = _columns.Except([keyed, .. _beside]);
        ArrayChoice.NoteUnread(context, unread.Select(column => column.Name));

        // pandas' own numbering of the rows is no id.
        bool isNumbered = _rowOfKey.Keys.Index().All(key => key.Item == $"{key.Index}");
        string[] free = [.. ((string[])["id", "key", "row_id"]).Except(_columns.Select(column => column.Name))];
        _keyName = isNumbered || free is [] ? [] : Encoding.UTF8.GetBytes(free[0]);
        NoteLayout();
    }

    /// <summary>A context whose text is the rows, as JSON Lines.</summary>
    public static ReadContext AsRows(ReadContext context, JsonOutline outline)
    {
        var table = new JsonColumns(context, outline);
        return context with
        {
            LineWord = "row",
            OpenRewritten = _ => new GeneratedStream(table._vectors is null ? table.HeldRows() : table.StreamedRows()),
            Options = context.Options with { Column = table._vectors?.Name ?? context.Options.Column },
        };
    }

    private void Survey()
    {
        using var records = new JsonColumnReader(_context, _outline);
        while (records.Next(1))
        {
            _context.Run.Cancellation.ThrowIfCancellationRequested();
            var record = records[0];
            var value = record[JsonText.StartOfMemberValue(record, 0, out var quotedName)..];
            if (JsonColumnReader.StartsColumn(record))
            {
                _columns.Add(new Column(JsonText.NameOf(quotedName), JsonText.Unquoted(quotedName).ToArray()));
                Limits.RequireColumns(_context, _columns.Count, Limits.TableColumns);
            }
            else
            {
                Hold(_columns[^1], JsonText.NameOf(quotedName), value, records.LineOf(0));
            }
        }
    }

    private void Hold(Column column, string key, ReadOnlySpan<byte> value, long line)
    {
        if (_rowOfKey.TryAdd(key, _rowOfKey.Count))
        {
            _heldBytes += KeyOverheadBytes + (sizeof(char) * key.Length);
        }

        if (!column.IsJudged && !ListText.IsAbsent(value))
        {
            bool isExpected = ColumnNaming.IsVector(column.Name) || IsWanted(column);
            column.IsJudged = true;
            column.HoldsVectors =
                ListText.IsVector(JsonText.Unquoted(value)) || Base64Vector.LengthOf(value, isExpected) > 0;
        }

        int row = _rowOfKey[key];
        if (column.Has(row))
        {
            throw _context.ErrorAt(
                line,
                $"{Wording.Quote(column.Name)} has the key {Wording.Quote(key)} twice. Keep one."
            );
        }

        _heldBytes += column.Add(row, column.HoldsVectors ? [] : value);
        if (_heldBytes > _checkedBytes)
        {
            _checkedBytes = _heldBytes + MemoryLimit.AlwaysAllowedBytes;
            MemoryLimit.Require(
                Limits.GrowingListFactor * _checkedBytes,
                "Sorting the JSON's columns into rows",
                "Export it with orient=\"records\" and lines=True, which is streamed."
            );
        }
    }

    private bool IsWanted(Column column) =>
        _context.Options.Column is { } wanted
        && JsonPaths.EndsWith(
            JsonPaths.Join(_outline.Member ?? "", ColumnNaming.Fold(column.Name)),
            ColumnNaming.Fold(wanted)
        );

    /// <summary>The column of vectors, or null if the vector is columns of numbers.</summary>
    private Column? ChooseVectors()
    {
        var options = _context.Options;
        var setAside = JsonPaths.NamedBy(options);
        var candidates = _columns.FindAll(column => column.HoldsVectors && !setAside.Contains(column.Name));
        if (options.Columns.Count > 0 || options.VectorNeed == VectorNeed.None)
        {
            return null;
        }

        if (options.Column is not null)
        {
            return candidates.Find(IsWanted);
        }

        if (candidates.Count > 1)
        {
            string names = Wording.List(candidates.Select(column => Wording.Quote(column.Name)));
            throw _context.Error(
                $"{names} could each be the vectors. Choose one with " + FileOption.Column.Named() + "."
            );
        }

        return candidates.FirstOrDefault();
    }

    private void NoteLayout()
    {
        if (_vectors is not null)
        {
            _context.NoteOnce(
                $"the rows are the members of {Wording.Quote(_vectors.Name)}, joined to other objects by their keys."
            );
        }
        else if (_context.Options.Transpose is null)
        {
            _context.NoteOnce(
                "each member was taken as a column, as pandas' to_json writes them. If the members are the rows, "
                    + FileOption.Transpose.Set()
                    + "."
            );
        }
    }

    private IEnumerable<ReadOnlyMemory<byte>> HeldRows()
    {
        var writer = new FlatRowWriter();
        foreach (var (key, row) in _rowOfKey)
        {
            StartRow(writer, key, row);
            writer.WriteRow(line: row + 1);
            yield return writer.Take();
        }
    }

    private IEnumerable<ReadOnlyMemory<byte>> StreamedRows()
    {
        var writer = new FlatRowWriter();
        using var records = new JsonColumnReader(_context, _outline);
        int position = -1;
        int wanted = _columns.IndexOf(_vectors!);
        long rows = 0;
        while (position <= wanted && records.Next(1))
        {
            if (JsonColumnReader.StartsColumn(records[0]))
            {
                position++;
            }
            else if (position == wanted)
            {
                rows++;
                WriteRow(writer, records[0], line: rows);
                yield return writer.Take();
            }
        }
    }

    private void WriteRow(FlatRowWriter writer, ReadOnlySpan<byte> cell, long line)
    {
        var vector = cell[JsonText.StartOfMemberValue(cell, 0, out var quotedKey)..];
        string key = JsonText.NameOf(quotedKey);
        StartRow(writer, key, _rowOfKey.GetValueOrDefault(key, -1));
        writer.Add(_vectors!.SpelledName, vector);
        writer.WriteRow(line);
    }

    private void StartRow(FlatRowWriter writer, string key, int row)
    {
        writer.Mark = 0;
        if (_keyName.Length > 0)
        {
            writer.Add(_keyName, Encoding.UTF8.GetBytes(JsonText.Quote(key)));
        }

        foreach (var column in _beside)
        {
            writer.Add(column.SpelledName, column.Has(row) ? column[row] : "null"u8);
        }
    }

    private sealed class Column(string name, byte[] spelledName)
    {
        private const int Absent = -1;

        private readonly List<byte> _text = [];
        private readonly List<(int Start, int Length)> _cells = [];

        public string Name => name;

        /// <summary>The name as JSON spells it, without its quotes.</summary>
        public byte[] SpelledName => spelledName;

        /// <summary>Whether a value has shown what the column holds.</summary>
        public bool IsJudged { get; set; }

        public bool HoldsVectors { get; set; }

        public ReadOnlySpan<byte> this[int row] =>
            CollectionsMarshal.AsSpan(_text).Slice(_cells[row].Start, _cells[row].Length);

        public bool Has(int row) => row >= 0 && row < _cells.Count && _cells[row].Start != Absent;

        public bool SharesKeyWith(Column other) =>
            Enumerable.Range(0, _cells.Count).Any(row => Has(row) && other.Has(row));

        /// <summary>Returns the bytes of memory that the cell takes.</summary>
        public long Add(int row, ReadOnlySpan<byte> value)
        {
            if (value.Length > Array.MaxLength - _text.Count)
            {
                throw new InsufficientMemoryException(
                    $"The column {Wording.Quote(name)} is more than one array can hold."
                );
            }

            int added = Math.Max(row + 1 - _cells.Count, 0);
            _cells.AddRange(Enumerable.Repeat((Absent, 0), added));
            _cells[row] = (_text.Count, value.Length);
            _text.AddRange(value);
            return value.Length + ((long)added * CellOverheadBytes);
        }
    }
}

using System.Runtime.InteropServices;
using System.Text.Json;

namespace RandSketch.Formats;

/// <summary>
/// Makes rows of a table that is stored column after column. pandas' to_json writes that by default, and so do stores
/// that keep vectors and metadata in objects with the same keys. The vectors are streamed, and other columns are held.
/// </summary>
internal sealed class JsonColumns(ReadContext context, JsonOutline outline)
{
    // What a row takes in memory, beside its text.
    private const int RowOverheadBytes = 160;

    private readonly OrderedDictionary<string, Row> _rows = [];
    private readonly List<Column> _columns = [];
    private double _heldBytes;
    private double _checkedBytes;

    public ReadContext AsRows()
    {
        context.Source.Spool(context.Run);
        HoldCells();
        var vectors = ChooseVectors();
        var unread = _columns.Where(column => column.FirstVector is not null && column != vectors);
        ArrayChoice.NoteUnread(context, unread.Select(column => column.Name));
        context.NoteOnce("each object is a column, and is joined to the others by its keys.");

        // pandas' own numbering of the rows is no id.
        bool isNumbered = _rows.Keys.Index().All(key => key.Item == $"{key.Index}");
        string? keyName = isNumbered ? null : FlatRows.KeyName(_columns.Select(column => column.Name), "id", "key");
        return context.Rewritten(_ => Rows(vectors, keyName).Select((fields, row) => (fields, row + 1L))) with
        {
            LineWord = "row",
            Options = context.Options with { Column = vectors?.Name ?? context.Options.Column },
        };
    }

    private void HoldCells()
    {
        using var records = new JsonRecordReader(context, outline);
        while (records.Next(1))
        {
            context.Run.Cancellation.ThrowIfCancellationRequested();
            var cell = outline.RowOf(records[0], records.LineOf(0));
            if (cell.Text is [(byte)'{'])
            {
                _columns.Add(new(cell.Name, Start: records.BytesRead));
                Limits.RequireColumns(context, _columns.Count, Limits.TableColumns);
            }
            else
            {
                Hold(_columns[^1], cell);
            }
        }
    }

    private void Hold(Column column, JsonPart cell)
    {
        if (!_rows.TryGetValue(cell.Name, out var row))
        {
            _rows.Add(cell.Name, row = new());
            _heldBytes += RowOverheadBytes + (sizeof(char) * cell.Name.Length);
        }

        if (row.LastColumn == _columns.Count)
        {
            string problem = $"{Wording.Quote(column.Name)} has the key {Wording.Quote(cell.Name)} twice. Keep one.";
            throw context.ErrorAt(cell.Line, problem);
        }

        (row.LastColumn, row.LastStart) = (_columns.Count, row.Fields.Count);
        if (!column.HasValue && !cell.IsAbsent)
        {
            column.HasValue = true;
            if (JsonVectorSearch.IsVector(cell, column.Name, context.Options.Column))
            {
                // The nulls before the first vector have been held like any other cell.
                column.FirstVector = cell;
                foreach (var held in _rows.Values.Where(held => held.LastColumn == _columns.Count))
                {
                    CollectionsMarshal.SetCount(held.Fields, held.LastStart);
                }
            }
        }

        if (column.FirstVector is null)
        {
            row.Fields.AddField(column.Encoded, cell.Text);
            _heldBytes += column.Name.Length + cell.Text.Length;
        }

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

    /// <summary>The column of vectors, or null if the vector is columns of numbers.</summary>
    private Column? ChooseVectors()
    {
        var options = context.Options;
        var setAside = JsonPaths.NamedBy(options).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var candidates = _columns.FindAll(column =>
            column.FirstVector is not null
            && !setAside.Contains(column.Name)
            && JsonPaths.EndsWith(JsonPaths.Join(outline.Member ?? "", column.Name), options.Column ?? column.Name)
        );
        return candidates is [] || options.Columns.Count > 0 || options.VectorNeed == VectorNeed.None
            ? null
            : context.Settle(candidates, "several columns could be the vectors", column =>
                JsonVectorSearch.ReadingOf(column.Name, column.FirstVector!)
            );
    }

    private IEnumerable<List<byte>> Rows(Column? vectors, string? keyName)
    {
        var cells = vectors is null
            ? _rows.Keys.Select(key => new JsonPart(default, key))
            : new JsonOutline(JsonContainer.Object, vectors.Start, vectors.Name).Rows(context);
        foreach (var cell in cells)
        {
            var fields = FlatRows.Start(keyName, cell.Name);
            fields.AddRange(_rows.GetValueOrDefault(cell.Name)?.Fields ?? []);
            if (vectors is not null)
            {
                fields.AddField(vectors.Encoded, cell.Text);
            }

            yield return fields;
        }
    }

    private sealed record Column(string Name, long Start)
    {
        public JsonEncodedText Encoded { get; } = JsonText.Encode(Name);

        public bool HasValue { get; set; }

        public JsonPart? FirstVector { get; set; }
    }

    private sealed class Row
    {
        public List<byte> Fields { get; } = [];

        public int LastColumn { get; set; }

        /// <summary>Where the last column starts in <see cref="Fields"/>.</summary>
        public int LastStart { get; set; }
    }
}

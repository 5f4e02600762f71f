using System.Text;

namespace RandSketch.Formats;

/// <summary>Gives another reader's rows the ids that are stored outside them, such as a partition's keys.</summary>
internal sealed class AddedIdsReader : MatrixReader
{
    private readonly MatrixReader _rows;
    private readonly AddedId[] _added;

    // For each identity column, its place among the reader's own columns followed by the added ones.
    private readonly int[] _order;

    private AddedIdsReader(MatrixReader rows, AddedId[] added, IReadOnlyList<string> leading)
        : base(rows)
    {
        _rows = rows;
        _added = added;
        ChoosesColumns = rows.ChoosesColumns;

        IdentityColumn[] columns = [.. rows.Identity, .. added.Select(id => id.Column)];
        string[] names = Array.ConvertAll(columns, column => column.Name);
        _order = [.. new NameIndex(names).FindAll(leading).Union(Enumerable.Range(0, columns.Length))];
        Identity = Array.ConvertAll(_order, position => columns[position]);
    }

    /// <summary>
    /// Adds the ids that the options do not exclude, and that the rows do not hold themselves. The columns named by
    /// <paramref name="leading"/> come first.
    /// </summary>
    public static MatrixReader Of(ReadContext context, MatrixReader rows, AddedId[] ids, IReadOnlyList<string> leading)
    {
        var options = context.Options;
        var index = new NameIndex(Array.ConvertAll(ids, id => id.Column.Name));
        var wanted =
            options.VectorNeed == VectorNeed.None ? index.FindAll(options.Ids) : Enumerable.Range(0, ids.Length);
        var own = rows.Identity.Select(column => column.Name).Concat(rows.ColumnNames ?? []);
        var kept = wanted.Except(index.FindAll(options.Exclude)).Order().Select(position => ids[position]);
        AddedId[] added = [.. kept.ExceptBy(own, id => id.Column.Name, StringComparer.OrdinalIgnoreCase)];
        if (added.Length == 0)
        {
            return rows;
        }

        string names = Wording.List(added.Select(id => Wording.Quote(id.Column.Name)));
        context.NoteOnce($"also passed through, from {added[0].Origin}: {names}.");
        return new AddedIdsReader(rows, added, leading);
    }

    public static MatrixReader WithPartition(ReadContext context, MatrixReader rows) =>
        Of(context, rows, [.. context.Source.Partition.Select(IdOf)], context.Options.Ids);

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        long firstRow = 0;
        int own = _rows.Identity.Count;
        foreach (var (values, identity) in _rows.Read<T>(run, withIdentity && own > 0))
        {
            Cell[] CellsOf(int row) =>
                Array.ConvertAll(_order, at => at < own ? identity![row][at] : _added[at - own].CellOf(firstRow + row));
            yield return new(values, withIdentity ? [.. Enumerable.Range(0, values.Rows).Select(CellsOf)] : null);
            firstRow += values.Rows;
        }
    }

    public override RowMatrix<T>? ReadAll<T>(RunOptions run) => _rows.ReadAll<T>(run);

    private static AddedId IdOf(PartitionKey key)
    {
        bool isNumber = NumberText.IsJsonNumber(Encoding.UTF8.GetBytes(key.Value ?? ""));
        var likeness = isNumber && !ColumnNaming.IsIdentity(key.Name) ? Likeness.Feature : Likeness.None;
        var cell = new Cell(key.Value, IsJson: isNumber);
        return new(new IdentityColumn(key.Name, Likeness: likeness), "the partition", _ => cell);
    }
}

/// <summary>An identity column that the rows do not store.</summary>
/// <param name="Column">Its name and type.</param>
/// <param name="Origin">Where it comes from, as a note says it.</param>
/// <param name="CellOf">Its value in a row of the file.</param>
internal sealed record AddedId(IdentityColumn Column, string Origin, Func<long, Cell> CellOf);

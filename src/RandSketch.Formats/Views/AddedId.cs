using System.Text;

namespace RandSketch.Formats;

/// <summary>An identity column that the rows do not store, such as a partition's key or pandas' range.</summary>
/// <param name="Column">Its name and type.</param>
/// <param name="Origin">Where it comes from, as a note says it.</param>
/// <param name="CellOf">Its value in a row of the file.</param>
internal sealed record AddedId(IdentityColumn Column, string Origin, Func<long, Cell> CellOf)
{
    /// <summary>
    /// Adds the ids that the options do not exclude, and that the rows do not hold themselves. The columns named by
    /// <paramref name="leading"/> come first.
    /// </summary>
    public static MatrixReader AddTo(
        ReadContext context,
        MatrixReader rows,
        AddedId[] ids,
        IReadOnlyList<string> leading
    )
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

        string names = Wording.Names(added.Select(id => id.Column.Name));
        context.NoteOnce($"also passed through, from {added[0].Origin}: {names}.");
        var cells = new IdPass(Array.ConvertAll(added, id => id.CellOf));
        return new IdsReader(rows, added.Select(id => id.Column), _ => cells, leading);
    }

    public static AddedId Of(PartitionKey key)
    {
        bool isNumber = NumberText.IsJsonNumber(Encoding.UTF8.GetBytes(key.Value ?? ""));
        var column = isNumber ? IdentityColumn.OfNumbers(key.Name) : new(key.Name);
        return new(column, "the partition", _ => new(key.Value, IsJson: isNumber));
    }
}

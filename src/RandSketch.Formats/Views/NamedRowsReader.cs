namespace RandSketch.Formats;

/// <summary>Gives another reader's rows an identity that is held in memory, one list for each column.</summary>
internal class NamedRowsReader : MatrixReader
{
    private readonly ReadContext _context;
    private readonly MatrixReader _values;
    private readonly IReadOnlyList<Cell>[] _cells;

    public NamedRowsReader(
        ReadContext context,
        MatrixReader values,
        IReadOnlyList<(IdentityColumn Column, IReadOnlyList<Cell> Cells)> identity
    )
        : base(values)
    {
        (_context, _values, _cells) = (context, values, [.. identity.Select(each => each.Cells)]);
        Identity = [.. identity.Select(each => each.Column)];
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        long rows = 0;
        foreach (var (values, _) in _values.Read<T>(run, withIdentity: false))
        {
            long first = rows;
            rows += values.Rows;
            RequireAll(count => count >= rows);
            yield return new(
                values,
                withIdentity
                    ?
                    [
                        .. Enumerable
                            .Range(0, values.Rows)
                            .Select(row => Array.ConvertAll(_cells, cells => cells[(int)first + row])),
                    ]
                    : null
            );
        }

        RequireAll(count => count == rows);
    }

    private void RequireAll(Predicate<int> fits)
    {
        if (Array.FindIndex(_cells, cells => !fits(cells.Count)) is >= 0 and int slot)
        {
            throw _context.Error(
                $"{Wording.Quote(Identity[slot].Name)} has {Wording.Count(_cells[slot].Count, "item")}, which is not one for each vector. Correct or remove it."
            );
        }
    }
}

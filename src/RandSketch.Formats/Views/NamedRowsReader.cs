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
        _context = context;
        _values = values;
        _cells = [.. identity.Select(each => each.Cells)];
        Identity = [.. identity.Select(each => each.Column)];
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        long rows = 0;
        foreach (var (values, _) in _values.Read<T>(run, withIdentity: false))
        {
            long firstRow = rows;
            rows += values.Rows;
            RequireCellsFor(rows, isAll: false);
            yield return new(
                values,
                withIdentity ? [.. Enumerable.Range((int)firstRow, values.Rows).Select(CellsOf)] : null
            );
        }

        RequireCellsFor(rows, isAll: true);
    }

    private Cell[] CellsOf(int row) => Array.ConvertAll(_cells, column => column[row]);

    /// <summary>Each list needs a cell for every row so far. After the last row, it may have none left over.</summary>
    private void RequireCellsFor(long rows, bool isAll)
    {
        for (int slot = 0; slot < _cells.Length; slot++)
        {
            int count = _cells[slot].Count;
            if (count < rows || (isAll && count > rows))
            {
                throw _context.Error(
                    $"{Wording.Quote(Identity[slot].Name)} has {Wording.Count(count, "item")}, "
                        + "which is not one for each vector. Correct or remove it."
                );
            }
        }
    }
}

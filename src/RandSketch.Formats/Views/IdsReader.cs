namespace RandSketch.Formats;

/// <summary>
/// Gives another reader's rows the ids that lie outside them: in other arrays of the file, in its path, or in memory.
/// </summary>
internal class IdsReader : MatrixReader
{
    private readonly MatrixReader _rows;
    private readonly Func<RunOptions, IdPass> _open;

    // For each identity column, its place among the reader's own columns followed by the added ones.
    private readonly int[] _order;

    /// <summary>The columns named by <paramref name="leading"/> come first.</summary>
    public IdsReader(
        MatrixReader rows,
        IEnumerable<IdentityColumn> added,
        Func<RunOptions, IdPass> open,
        IEnumerable<string>? leading = null,
        IReadOnlyList<string>? columnNames = null
    )
        : base(rows)
    {
        _rows = rows;
        _open = open;
        ChoosesColumns = rows.ChoosesColumns;
        ColumnNames = columnNames ?? rows.ColumnNames;

        IdentityColumn[] columns = [.. rows.Identity, .. added];
        string[] names = Array.ConvertAll(columns, column => column.Name);
        _order = [.. new NameIndex(names).FindAll(leading ?? []).Union(Enumerable.Range(0, columns.Length))];
        Identity = Array.ConvertAll(_order, position => columns[position]);
    }

    /// <summary>
    /// Where only a pass can count the rows, this checks the ids against the rows so far, and whether those are all.
    /// </summary>
    public Action<long, bool>? RequireIdsFor { get; init; }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var ids = withIdentity ? _open(run) : default;
        using var file = ids.File;
        long firstRow = 0;
        int own = _rows.Identity.Count;
        foreach (var (values, identity) in _rows.Read<T>(run, withIdentity && own > 0))
        {
            Cell[] CellsOf(int row) =>
                Array.ConvertAll(_order, at => at < own ? identity![row][at] : ids.Columns[at - own](firstRow + row));
            RequireIdsFor?.Invoke(firstRow + values.Rows, false);
            yield return new(values, withIdentity ? Cell.Rows(values.Rows, CellsOf) : null);
            firstRow += values.Rows;
        }

        RequireIdsFor?.Invoke(firstRow, true);
    }

    public override RowMatrix<T>? ReadAll<T>(RunOptions run) => RequireIdsFor is null ? _rows.ReadAll<T>(run) : null;

    public override MatrixReader? Transposed() => Identity is [] && ColumnNames is null ? _rows.Transposed() : null;
}

/// <summary>The ids of one pass.</summary>
/// <param name="Columns">Each gives the cell of a row. It is asked for every row once, in order.</param>
/// <param name="File">What the pass has opened for them.</param>
internal readonly record struct IdPass(Func<long, Cell>[] Columns, IDisposable? File = null);

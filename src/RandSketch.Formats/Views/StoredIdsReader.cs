namespace RandSketch.Formats;

/// <summary>A matrix whose ids are other arrays of its file, which each pass reads beside it.</summary>
internal sealed class StoredIdsReader : MatrixReader
{
    private readonly MatrixReader _values;
    private readonly Func<RunOptions, (IDisposable File, Func<Cell>[] Columns)> _open;

    /// <param name="context">The file.</param>
    /// <param name="values">The matrix.</param>
    /// <param name="ids">The columns of ids.</param>
    /// <param name="open">Opens the file for a pass. Each column is a function that gives its next cell.</param>
    /// <param name="columnNames">The names of the matrix's columns, if the file has any.</param>
    public StoredIdsReader(
        ReadContext context,
        MatrixReader values,
        List<IdentityColumn> ids,
        Func<RunOptions, (IDisposable File, Func<Cell>[] Columns)> open,
        string[]? columnNames = null
    )
        : base(values)
    {
        _values = values;
        _open = open;
        Identity = ids;
        ColumnNames = columnNames;
        if (ids.Count > 0)
        {
            string names = Wording.List(ids.Select(column => Wording.Quote(column.Name)));
            context.NoteOnce($"not part of the vector, as ids, labels or text: {names}.");
        }
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var ids = withIdentity ? _open(run) : default;
        using var file = ids.File;
        Cell[] NextCells(int row) => Array.ConvertAll(ids.Columns, next => next());
        foreach (var (values, _) in _values.Read<T>(run, withIdentity: false))
        {
            yield return new(values, withIdentity ? [.. Enumerable.Range(0, values.Rows).Select(NextCells)] : null);
        }
    }

    public override RowMatrix<T>? ReadAll<T>(RunOptions run) => _values.ReadAll<T>(run);

    public override MatrixReader? Transposed() => Identity is [] && ColumnNames is null ? _values.Transposed() : null;
}

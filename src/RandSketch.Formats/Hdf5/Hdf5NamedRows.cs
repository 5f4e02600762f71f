namespace RandSketch.Formats;

/// <summary>A matrix of an HDF5 file, with the ids of its rows and the names of its columns.</summary>
internal sealed class Hdf5NamedRows : MatrixReader
{
    private readonly ReadContext _context;
    private readonly MatrixReader _values;
    private readonly List<Hdf5Ids> _ids;

    private Hdf5NamedRows(Hdf5Archive archive, MatrixReader values, List<Hdf5Ids> ids, Hdf5Ids? columnNames)
        : base(values)
    {
        _context = archive.Context;
        _values = values;
        _ids = ids;
        Identity = ids.ConvertAll(column => Describe(archive, column, values.KnownRows));
        if (columnNames is not null && Columns <= Limits.TableColumns)
        {
            _ = Describe(archive, columnNames, Columns);
            var nextName = columnNames.Open(archive);
            ColumnNames = [.. Enumerable.Range(0, Columns).Select(_ => nextName().Text ?? "")];
        }

        if (ids.Count > 0)
        {
            string names = Wording.List(ids.Select(column => Wording.Quote(column.Name)));
            _context.NoteOnce($"not part of the vector, as ids, labels or text: {names}.");
        }
    }

    public static MatrixReader Of(
        Hdf5Archive archive,
        MatrixReader values,
        List<Hdf5Ids> ids,
        Hdf5Ids? columnNames = null
    ) => ids.Count == 0 && columnNames is null ? values : new Hdf5NamedRows(archive, values, ids, columnNames);

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var archive = withIdentity ? new Hdf5Archive(_context, run.Cancellation) : null;
        Func<Cell>[] columns = archive is null ? [] : [.. _ids.Select(column => column.Open(archive))];
        foreach (var (values, _) in _values.Read<T>(run, withIdentity: false))
        {
            var identity = withIdentity ? new Cell[values.Rows][] : null;
            for (int row = 0; row < identity?.Length; row++)
            {
                identity[row] = Array.ConvertAll(columns, next => next());
            }

            yield return new(values, identity);
        }
    }

    public override RowMatrix<T>? ReadAll<T>(RunOptions run) => _values.ReadAll<T>(run);

    private static IdentityColumn Describe(Hdf5Archive archive, Hdf5Ids column, long? expected)
    {
        var values = archive.Sequence(column.Path);
        if (values.Count != expected)
        {
            throw archive.Context.Error(
                $"dataset {Wording.Quote(column.Path)} has {values.Count} names, but the matrix needs {expected}. "
                    + "Export the file again."
            );
        }

        return (column.CategoriesPath is { } path ? archive.Sequence(path) : values).AsIdentity(column.Name);
    }
}

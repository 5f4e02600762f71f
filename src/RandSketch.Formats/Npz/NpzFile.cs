namespace RandSketch.Formats;

/// <summary>
/// Reads the matrix of a .npz file. Arrays with one element for each row pass through as its identity.
/// </summary>
internal sealed class NpzFile : MatrixReader
{
    private readonly ReadContext _context;
    private readonly MatrixReader _values;

    private NpzFile(ReadContext context, MatrixReader values, IEnumerable<NpzArray> identityArrays)
        : base(values)
    {
        _context = context;
        _values = values;
        var idsFirst = identityArrays.OrderBy(array => !ColumnNaming.IsId(array.Name));
        Identity = [.. idsFirst.Select(array => array.AsIdentity(array.Name))];

        string names = Wording.List(Identity.Select(column => Wording.Quote(column.Name)));
        context.NoteOnce($"not part of the vector, as ids, labels or text: {names}.");
    }

    public static MatrixReader Open(ReadContext context)
    {
        using var archive = new NpzArchive(context);
        var arrays = archive.Names.Select(archive.Open).ToList();
        MatrixReader values;
        if (ScipySparse.Holds(archive))
        {
            values = ScipySparse.Open(context, archive);
            arrays.RemoveAll(array => ScipySparse.IsPart(array.Name));
        }
        else
        {
            int chosen = ArrayChoice.Choose(
                context,
                arrays.ConvertAll(each => (each.Name, each.Header.Shape)),
                "array"
            );
            values = OpenDense(context, arrays[chosen]);
            arrays.RemoveAt(chosen);
        }

        var identityArrays = arrays.FindAll(array => HasCellForEachRow(array, values.KnownRows));
        ArrayChoice.NoteUnread(context, arrays.Except(identityArrays).Select(array => array.Name));
        return identityArrays.Count == 0 ? values : new NpzFile(context, values, identityArrays);
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var archive = withIdentity ? new NpzArchive(_context) : null;
        NpzArray[]? arrays = archive is null ? null : [.. Identity.Select(column => archive.Open(column.Name))];
        foreach (var (values, _) in _values.Read<T>(run, withIdentity: false))
        {
            var identity = arrays is null ? null : ReadCells(arrays, values.Rows);
            yield return new(values, identity);
        }
    }

    private static Cell[][] ReadCells(NpzArray[] arrays, int rows)
    {
        var cells = new Cell[rows][];
        for (int row = 0; row < rows; row++)
        {
            cells[row] = Array.ConvertAll(arrays, array => array.NextCell());
        }

        return cells;
    }

    private static bool HasCellForEachRow(NpzArray array, long? rows)
    {
        bool isTextOrNumbers = array.IsText || array.Header.Type is not null;
        return isTextOrNumbers && array.Header.Shape is [long length] && length == rows;
    }

    /// <summary>An uncompressed array is read where it lies. A compressed one is unpacked to a scratch file.</summary>
    private static ArrayReader OpenDense(ReadContext context, NpzArray array)
    {
        var layout = array.Header.ToLayout(context);
        array.RequireRoom();
        if (array.StoredAt is { } offset)
        {
            // Reading the entry to its end verifies its checksum.
            ScratchFile.Copy(array.Content, Stream.Null, "verifying the archive", context.Run);
            return new(context, MatrixFormat.Npz, layout with { Offset = offset });
        }

        var (file, source) = context.Source.CreateScratch();
        ScratchFile.Copy(array.Content, file, "unpacking", context.Run);
        return new(context with { Source = source }, MatrixFormat.Npz, layout with { Offset = 0 });
    }
}

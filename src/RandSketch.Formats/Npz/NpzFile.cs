namespace RandSketch.Formats;

/// <summary>Reads the matrix of a .npz file. Arrays with one element for each row pass through as its identity.</summary>
internal sealed class NpzFile : MatrixReader
{
    private readonly ReadContext _context;
    private readonly MatrixReader _values;

    private NpzFile(ReadContext context, MatrixReader values, IEnumerable<NpzArray> beside)
        : base(values)
    {
        (_context, _values) = (context, values);
        Identity =
        [
            .. beside
                .OrderBy(array => !ColumnNaming.IsId(array.Name))
                .Select(array => new IdentityColumn(
                    array.Name,
                    array.IsText || array.Header.Type is { Kind: NumberKind.Unsigned, Size: 8 } ? CellType.Text
                        : array.Header.Code == 'f' ? CellType.Real
                        : CellType.Integer,
                    array.IsText || ColumnNaming.IsIdentity(array.Name) ? Likeness.None : Likeness.Feature
                )),
        ];
        context.NoteOnce(
            $"not part of the vector, as ids, labels or text: {Wording.List(Identity.Select(column => Wording.Quote(column.Name)))}."
        );
    }

    public static MatrixReader Open(ReadContext context)
    {
        using var archive = new NpzArchive(context);
        var others = archive.Names.Select(archive.Open).ToList();
        MatrixReader values;
        if (ScipySparse.Holds(archive))
        {
            values = ScipySparse.Open(context, archive);
            others.RemoveAll(array => ScipySparse.IsPart(array.Name));
        }
        else
        {
            var chosen = others[
                ArrayChoice.Choose(context, others.ConvertAll(array => (array.Name, array.Header.Shape)), "array")
            ];
            values = OpenDense(context, chosen);
            others.Remove(chosen);
        }

        var beside = others.FindAll(array =>
            array.Header.Shape is [long length]
            && length == values.KnownRows
            && (array.IsText || array.Header.Type is not null)
        );
        ArrayChoice.NoteUnread(context, others.Except(beside).Select(array => array.Name));
        return beside.Count == 0 ? values : new NpzFile(context, values, beside);
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var archive = withIdentity ? new NpzArchive(_context) : null;
        NpzArray[]? arrays = archive is null ? null : [.. Identity.Select(column => archive.Open(column.Name))];
        foreach (var (values, _) in _values.Read<T>(run, withIdentity: false))
        {
            yield return new(
                values,
                arrays is null
                    ? null
                    :
                    [
                        .. Enumerable
                            .Range(0, values.Rows)
                            .Select(_ => Array.ConvertAll(arrays, array => array.NextCell())),
                    ]
            );
        }
    }

    private static ArrayReader OpenDense(ReadContext context, NpzArray array)
    {
        var layout = array.Header.ToLayout(context);
        _ = array.Count;
        if (array.StoredAt is { } offset)
        {
            ScratchFile.Copy(array.Content, Stream.Null, "verifying the archive", context.Run);
            return new(context, MatrixFormat.Npz, layout with { Offset = offset });
        }

        var (file, source) = context.Source.CreateScratch();
        ScratchFile.Copy(array.Content, file, "unpacking", context.Run);
        return new(context with { Source = source }, MatrixFormat.Npz, layout with { Offset = 0 });
    }
}

namespace RandSketch.Formats;

/// <summary>
/// Reads the matrix of a .npz file. Arrays with one element for each row pass through as its identity.
/// </summary>
internal static class NpzFile
{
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
            var chosen = ArrayChoice.Choose(context, arrays, "array");
            values = OpenDense(context, chosen);
            arrays.Remove(chosen);
        }

        var ids = arrays
            .Where(array => array.IsText || array.Header.Type is not null)
            .Where(array => array.Shape is [long length] && length == values.KnownRows)
            .OrderBy(array => !ColumnNaming.IsId(array.Name))
            .ToList();
        ArrayChoice.NoteUnread(context, arrays.Except(ids).Select(array => array.Name));
        var columns = ids.ConvertAll(array => array.AsIdentity(array.Name));
        ArrayChoice.NoteIds(context, columns);
        return new IdsReader(values, columns, _ =>
        {
            var own = new NpzArchive(context);
            return new([.. columns.Select(column => own.Open(column.Name).Cells)], own);
        });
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

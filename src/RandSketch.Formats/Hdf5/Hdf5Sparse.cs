using PureHDF;

namespace RandSketch.Formats;

/// <summary>
/// Opens a sparse matrix as AnnData stores it: a group of SciPy's three arrays, with its shape as an attribute.
/// </summary>
internal static class Hdf5Sparse
{
    public static MatrixReader Open(Hdf5Archive archive, IH5Group group, string path)
    {
        // Versions of AnnData before 0.7 have the second names.
        var context = archive.Context;
        string? layout = archive.TextAttribute(group, "encoding-type")
            ?? archive.TextAttribute(group, "h5sparse_format");
        long[]? shape = archive.Attribute(group, "shape", Lengths)
            ?? archive.Attribute(group, "h5sparse_shape", Lengths);
        if (layout is not ("csr_matrix" or "csc_matrix" or "csr" or "csc") || shape is null)
        {
            throw context.Error(
                $"{Wording.Quote(path)} is a group that is not a sparse matrix. Name a dataset in it with "
                    + FileOption.Column.Named()
                    + "."
            );
        }

        bool isByRows = layout.StartsWith("csr", StringComparison.Ordinal);
        var size = SparseReader.RequireShape(context, shape[0], shape[1]);
        return CompressedSparse.Read(context, MatrixFormat.Hdf5, size, isByRows, run =>
        {
            var own = new Hdf5Archive(context, run.Cancellation);
            return new(own, name => own.Sequence($"{path}/{name}"));
        });
    }

    private static long[]? Lengths(IH5Attribute attribute) =>
        attribute.Space.Dimensions is not [2] ? null
        : attribute.Type.Size == sizeof(int) ? [.. attribute.Read<int[]>()]
        : attribute.Read<long[]>();
}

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

        var (rows, columns) = CoordinateReader.RequireShape(context, shape[0], shape[1]);
        bool isByRows = layout.StartsWith("csr", StringComparison.Ordinal);
        var arrays = ArraysIn(archive, path);
        if (arrays.Starts.Count != (isByRows ? rows : columns) + 1L)
        {
            throw context.Error(
                $"the sparse matrix {Wording.Quote(path)} does not fit its shape. The file is damaged."
            );
        }

        bool isFloat32 = arrays.Data.Type.FitsFloat32;
        if (isByRows)
        {
            return new CsrReader(context, MatrixFormat.Hdf5, rows, columns, isFloat32, run =>
                ArraysIn(new Hdf5Archive(context, run.Cancellation), path)
            );
        }

        return new CoordinateReader(
            context,
            MatrixFormat.Hdf5,
            rows,
            columns,
            ReadColumns(arrays, rows, columns),
            isFloat32
        );
    }

    private static long[]? Lengths(IH5Attribute attribute)
    {
        if (attribute.Space.Dimensions is not [2])
        {
            return null;
        }

        return attribute.Type.Size == sizeof(int)
            ? Array.ConvertAll(attribute.Read<int[]>(), length => (long)length)
            : attribute.Read<long[]>();
    }

    private static CsrArrays ArraysIn(Hdf5Archive archive, string path) =>
        new(
            archive,
            archive.Sequence($"{path}/indptr"),
            archive.Sequence($"{path}/indices"),
            archive.Sequence($"{path}/data")
        );

    /// <summary>CSC is the CSR of the transpose, so its entries are sorted into rows in memory.</summary>
    private static Coordinates ReadColumns(CsrArrays arrays, int rows, int columns)
    {
        var entries = new Coordinates();
        long start = arrays.Starts.NextInteger(0, 0);
        for (int column = 0; column < columns; column++)
        {
            long end = arrays.Starts.NextInteger(start, arrays.Data.Count);
            for (long entry = start; entry < end; entry++)
            {
                entries.Add((int)arrays.Indices.NextInteger(0, rows - 1), column, arrays.Data.NextNumber());
            }

            start = end;
        }

        return entries;
    }
}

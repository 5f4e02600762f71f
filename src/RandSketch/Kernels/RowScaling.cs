using System.Numerics;

namespace RandSketch;

/// <summary>Copies of rows, dense or sparse.</summary>
internal static unsafe class RowScaling
{
    /// <summary>A copy that shares no memory with the rows.</summary>
    public static RowMatrix<T> Copy<T>(this RowMatrix<T> rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (rows is DenseMatrix<T> dense)
        {
            // The bits are copied as they are, since a matrix may be only a container for them.
            var target = DenseMatrix<T>.Uninitialized(dense.Rows, dense.Columns);
            DenseAlgebra.ForRows(dense, run, (first, count) =>
                dense.Slice(first, count).CopyTo(target.Slice(first, count))
            );
            return target;
        }

        var copy = new RowBuffer<T>(rows.Columns, sparse: true);
        copy.Append(rows);
        return copy.AsMatrix();
    }

    /// <summary>A copy with each row multiplied by its factor.</summary>
    public static RowMatrix<T> WithRowsScaled<T>(this RowMatrix<T> rows, double[] factors, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var scaled = rows.IsSparse ? rows.Copy(run) : DenseMatrix<T>.Uninitialized(rows.Rows, rows.Columns);
        ParallelLoop.ForRanges(rows.Rows, ParallelLoop.RowsPerPiece, run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                fixed (T* from = rows.StoredValues(row))
                fixed (T* to = scaled.StoredValues(row))
                {
                    Vectors.Convert(from, null, factors[row], to, rows.StoredValues(row).Length);
                }
            }
        });
        return scaled;
    }

    /// <summary>A copy of sparse rows with each column multiplied by its factor.</summary>
    public static RowMatrix<T> WithSparseColumnsScaled<T>(this RowMatrix<T> rows, double[] factors, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var scaled = (SparseMatrix<T>)rows.Copy(run);
        using var csr = scaled.Pin();
        for (long entry = csr.Starts[0]; entry < csr.Starts[scaled.Rows]; entry++)
        {
            csr.Values[entry] = T.CreateTruncating(
                double.CreateTruncating(csr.Values[entry]) * factors[csr.Indices[entry]]
            );
        }

        return scaled;
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>One row of a matrix, dense or sparse, against a dense vector.</summary>
internal static class RowVectors
{
    public static T Dot<T>(RowMatrix<T> rows, int row, ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var values = rows.StoredValues(row);
        if (rows is not SparseMatrix<T> sparse)
        {
            return values.Dot(vector);
        }

        var indices = sparse.RowIndices(row);
        T sum = T.Zero;
        for (int i = 0; i < indices.Length; i++)
        {
            sum += values[i] * vector[indices[i]];
        }

        return sum;
    }

    /// <summary>sums += factor · the row, from <paramref name="firstColumn"/> on. A sparse row must be taken whole.</summary>
    public static void AddScaled<T>(T factor, RowMatrix<T> rows, int row, int firstColumn, Span<T> sums)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var values = rows.StoredValues(row);
        if (rows is not SparseMatrix<T> sparse)
        {
            sums.AddScaled(factor, values[firstColumn..]);
            return;
        }

        var indices = sparse.RowIndices(row);
        for (int i = 0; i < indices.Length; i++)
        {
            sums[indices[i]] += factor * values[i];
        }
    }
}

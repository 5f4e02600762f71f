using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>One row of a matrix, dense or sparse, against a dense vector.</summary>
internal static class RowVectors
{
    /// <summary>The most of a row that is fetched ahead. The processor follows a longer row by itself.</summary>
    public const int MostPrefetchedBytes = 4096;

    public static unsafe void Prefetch<T>(RowMatrix<T> rows, int row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var values = rows.StoredValues(row);
        fixed (T* start = values)
        {
            Simd.PrefetchRange(start, (int)Math.Min((long)values.Length * sizeof(T), MostPrefetchedBytes));
        }
    }

    /// <summary>The column of a row's largest entry in magnitude. The row must store one.</summary>
    public static int LargestEntry<T>(RowMatrix<T> rows, int row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var values = rows.StoredValues(row);
        int largest = 0;
        for (int i = 1; i < values.Length; i++)
        {
            if (T.Abs(values[i]) > T.Abs(values[largest]))
            {
                largest = i;
            }
        }

        return rows.ColumnOfStored(row, largest);
    }

    /// <summary>
    /// Lengthens each column by these rows' entries. Each is kept relative to the column's largest, so no square
    /// overflows.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void AddToColumnLengths(RowMatrix<double> rows, double[] lengths)
    {
        var sparse = rows as SparseMatrix<double>;
        double[] largest = [.. lengths];
        for (int row = 0; row < rows.Rows; row++)
        {
            var values = rows.StoredValues(row);
            var columns = sparse is null ? default : sparse.RowIndices(row);
            for (int i = 0; i < values.Length; i++)
            {
                ref double bound = ref largest[sparse is null ? i : columns[i]];
                bound = double.MaxNative(bound, Math.Abs(values[i]));
            }
        }

        double[] scales = Array.ConvertAll(largest, DenseAlgebra.UnitScale);
        double[] squares = [.. lengths.Zip(scales, (length, scale) => length * scale * (length * scale))];
        for (int row = 0; row < rows.Rows; row++)
        {
            var values = rows.StoredValues(row);
            var columns = sparse is null ? default : sparse.RowIndices(row);
            for (int i = 0; i < values.Length; i++)
            {
                int column = sparse is null ? i : columns[i];
                double scaled = values[i] * scales[column];
                squares[column] += scaled * scaled;
            }
        }

        for (int column = 0; column < lengths.Length; column++)
        {
            lengths[column] = Math.Sqrt(squares[column]) / scales[column];
        }
    }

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

    /// <summary>
    /// sums += factor · the row, from <paramref name="firstColumn"/> on. A sparse row must be taken whole.
    /// </summary>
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

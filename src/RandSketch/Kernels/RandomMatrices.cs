using System.Numerics;

namespace RandSketch;

/// <summary>Dense matrices of random numbers, whose bits do not depend on the threads.</summary>
internal static unsafe class RandomMatrices
{
    /// <summary>Standard normals: row i is line <paramref name="firstLine"/> + i of the stream.</summary>
    public static DenseMatrix<T> NormalMatrix<T>(
        this RandomStream stream,
        int rows,
        int columns,
        RunOptions run,
        long firstLine = 0
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var matrix = DenseMatrix<T>.Uninitialized(rows, columns);
        using var target = matrix.Pin();
        DenseAlgebra.ForRows(matrix, run, (first, count) =>
        {
            using var normals = new Scratch<double>(columns);
            for (int row = first; row < first + count; row++)
            {
                stream.Normals((ulong)(firstLine + row), normals.Span);
                Vectors.Convert(normals.Start, null, 1, target.Raw[row], columns);
            }
        });
        return matrix;
    }

    /// <summary>
    /// Fills a matrix with uniform values, so that each column has a length near 1. They cost a fifth of what normals
    /// do.
    /// </summary>
    public static DenseMatrix<T> FillUniform<T>(this RandomStream stream, DenseMatrix<T> matrix, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Each line of the stream fills this many rows, so changing it changes the values.
        const int RowsPerLine = 256;

        // A word over 2³¹ is uniform on ±1, where the mean square is a third.
        T unit = T.CreateTruncating(Math.Sqrt(3.0 / matrix.Rows) / (1L << 31));
        ParallelLoop.ForRanges(matrix.Rows, RowsPerLine, run, (first, count) =>
        {
            using var words = new Scratch<uint>((long)count * matrix.Columns);
            stream.Words((ulong)(first / RowsPerLine), words.Span);
            int* word = (int*)words.Start;
            for (int row = first; row < first + count; row++)
            {
                foreach (ref T entry in matrix.Row(row))
                {
                    entry = T.CreateTruncating(*word) * unit;
                    word++;
                }
            }
        });
        return matrix;
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>Uniformly random directions.</summary>
internal static unsafe class RandomUnitRows
{
    /// <summary>Row i is the normals of line i of the stream, divided by their length in double.</summary>
    public static DenseMatrix<T> UnitRows<T>(this RandomStream stream, int rows, int columns, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var matrix = DenseMatrix<T>.Uninitialized(rows, columns);
        using var target = matrix.Pin();
        ParallelLoop.For(rows, run, (row, _) =>
        {
            using var normals = new Scratch<double>(columns);
            stream.Normals((ulong)row, normals.Span);
            double length = Math.Sqrt(Vectors.Dot(normals.Start, normals.Start, columns));
            Vectors.Convert(normals.Start, null, 1 / length, target.Raw[row], columns);
        });
        return matrix;
    }
}

using System.Numerics;
using System.Runtime.InteropServices;

namespace RandSketch.Tests;

/// <summary>Textbook loops in double, to judge the tuned ones by.</summary>
internal static class Naive
{
    public static DenseMatrix<double> Wide<T>(this RowMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var dense = matrix.ToDense();
        return Make.Matrix<double>(dense.Rows, dense.Columns, (i, j) => double.CreateTruncating(dense[i, j]));
    }

    public static DenseMatrix<double> Flipped(this DenseMatrix<double> a) =>
        Make.Matrix<double>(a.Columns, a.Rows, (i, j) => a[j, i]);

    public static DenseMatrix<double> Times(this DenseMatrix<double> a, DenseMatrix<double> b)
    {
        Assert.Equal(a.Columns, b.Rows);
        var flipped = b.Flipped();
        return Make.Matrix<double>(a.Rows, b.Columns, (i, j) => Dot(a.Row(i), flipped.Row(j)));
    }

    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        double sum = 0;
        for (int i = 0; i < x.Length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    public static double SquaredLength(double[] x) => Dot(x, x);

    public static DenseMatrix<double> Minus(this DenseMatrix<double> a, DenseMatrix<double> b) =>
        Make.Matrix<double>(a.Rows, a.Columns, (i, j) => a[i, j] - b[i, j]);

    public static double HadamardSign(int i, int j) => 1 - (2 * (int.PopCount(i & j) & 1));

    /// <summary>The ratio of every pair of distinct rows.</summary>
    public static List<(double Ratio, RowPair Pair)> Ratios(DenseMatrix<double> original, DenseMatrix<double> projected)
    {
        static double Squared(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
        {
            double sum = 0;
            for (int i = 0; i < x.Length; i++)
            {
                sum += (x[i] - y[i]) * (x[i] - y[i]);
            }

            return sum;
        }

        List<(double, RowPair)> ratios = [];
        for (int i = 0; i < original.Rows; i++)
        {
            for (int j = i + 1; j < original.Rows; j++)
            {
                if (Squared(original.Row(i), original.Row(j)) is > 0 and double before)
                {
                    ratios.Add((Squared(projected.Row(i), projected.Row(j)) / before, new(i, j)));
                }
            }
        }

        return ratios;
    }

    public static double Worst<T>(RowMatrix<T> original, RowMatrix<T> projected)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Ratios(original.Wide(), projected.Wide()).Max(pair => Math.Abs(pair.Ratio - 1));

    public static void AssertClose<T>(DenseMatrix<double> expected, RowMatrix<T> actual, double? tolerance = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Assert.Equal((expected.Rows, expected.Columns), (actual.Rows, actual.Columns));
        double[] left = expected.ToArray(),
            right = actual.Wide().ToArray();
        double allowed =
            (tolerance ?? (typeof(T) == typeof(float) ? 2e-5 : 1e-12))
            * Math.Max(1, left.Select(Math.Abs).DefaultIfEmpty().Max());
        for (int i = 0; i < left.Length; i++)
        {
            if (!(Math.Abs(left[i] - right[i]) <= allowed))
            {
                Assert.Fail($"Entry [{i / expected.Columns}, {i % expected.Columns}] is {right[i]}, not {left[i]}.");
            }
        }
    }

    public static byte[] Bits<T>(this DenseMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T> => MemoryMarshal.AsBytes(matrix.ToArray().AsSpan()).ToArray();
}

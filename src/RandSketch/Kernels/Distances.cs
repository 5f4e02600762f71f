using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Euclidean lengths and distances, directly and in double, for values of any size.</summary>
internal static unsafe class Distances
{
    // Outside this range, a sum of squares may have lost terms to underflow, or be about to overflow.
    private const double SmallestSafeSum = 1e-280;
    private const double LargestSafeSum = 1e300;

    // Scaling the entries by this power of two, or by its inverse, brings any such sum back into range.
    private static readonly double Up = Math.ScaleB(1, 600);

    public static double Length<T>(ReadOnlySpan<T> x)
        where T : unmanaged, IFloatingPointIeee754<T> => Between(x, default);

    /// <summary>An empty <paramref name="y"/> is the origin.</summary>
    [MethodImpl(Compile.Hot)]
    public static double Between<T>(ReadOnlySpan<T> x, ReadOnlySpan<T> y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        fixed (T* left = x)
        fixed (T* right = y)
        {
            var loop = new SquaresLoop<T>(left, right, x.Length) { Scale = 1 };
            Simd.Run<double, SquaresLoop<T>>(ref loop);

            // The squares of floats always fit in double.
            if (typeof(T) == typeof(double))
            {
                loop.Scale = Rescaling(loop.Sum);
                if (loop.Scale != 1)
                {
                    Simd.Run<double, SquaresLoop<T>>(ref loop);
                }
            }

            return Math.Sqrt(loop.Sum) / loop.Scale;
        }
    }

    public static double Between<T>(RowMatrix<T> left, int i, RowMatrix<T> right, int j)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (left is not SparseMatrix<T> x || right is not SparseMatrix<T> y)
        {
            return Between(left.StoredValues(i), right.StoredValues(j));
        }

        double sum = SparseSquares(x, i, y, j, 1);
        double scale = Rescaling(sum);
        return Math.Sqrt(scale == 1 ? sum : SparseSquares(x, i, y, j, scale)) / scale;
    }

    /// <summary>The inner product of two rows that are both dense or both sparse.</summary>
    [MethodImpl(Compile.Hot)]
    public static double Dot<T>(RowMatrix<T> left, int i, RowMatrix<T> right, int j)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan<T> xValues = left.StoredValues(i);
        ReadOnlySpan<T> yValues = right.StoredValues(j);
        if (left is not SparseMatrix<T> x || right is not SparseMatrix<T> y)
        {
            fixed (T* first = xValues)
            fixed (T* second = yValues)
            {
                var loop = new ProductsLoop<T>(first, second, xValues.Length);
                Simd.Run<double, ProductsLoop<T>>(ref loop);
                return loop.Sum;
            }
        }

        ReadOnlySpan<int> xColumns = x.RowIndices(i);
        ReadOnlySpan<int> yColumns = y.RowIndices(j);
        double sum = 0;
        for (int p = 0, q = 0; p < xColumns.Length && q < yColumns.Length; )
        {
            int xColumn = xColumns[p];
            int yColumn = yColumns[q];
            sum += xColumn == yColumn ? double.CreateTruncating(xValues[p]) * double.CreateTruncating(yValues[q]) : 0;
            p += xColumn <= yColumn ? 1 : 0;
            q += yColumn <= xColumn ? 1 : 0;
        }

        return sum;
    }

    private static double Rescaling(double squares) =>
        squares switch
        {
            < SmallestSafeSum => Up,
            > LargestSafeSum => 1 / Up,
            _ => 1,
        };

    [MethodImpl(Compile.Hot)]
    private static double SparseSquares<T>(SparseMatrix<T> x, int i, SparseMatrix<T> y, int j, double scale)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan<int> xColumns = x.RowIndices(i);
        ReadOnlySpan<int> yColumns = y.RowIndices(j);
        ReadOnlySpan<T> xValues = x.RowValues(i);
        ReadOnlySpan<T> yValues = y.RowValues(j);
        double sum = 0;
        for (int p = 0, q = 0; p < xColumns.Length || q < yColumns.Length; )
        {
            int xColumn = p < xColumns.Length ? xColumns[p] : int.MaxValue;
            int yColumn = q < yColumns.Length ? yColumns[q] : int.MaxValue;
            double a = 0;
            if (xColumn <= yColumn)
            {
                a = double.CreateTruncating(xValues[p]);
                p++;
            }

            double b = 0;
            if (yColumn <= xColumn)
            {
                b = double.CreateTruncating(yValues[q]);
                q++;
            }

            double difference = (a - b) * scale;
            sum += difference * difference;
        }

        return sum;
    }

    private struct ProductsLoop<T>(T* left, T* right, int length) : ISimdLoop<double>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public double Sum;

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            T* x = left;
            T* y = right;
            TV even = default;
            TV odd = default;
            nint i = 0;
            for (; i + (2 * TS.Count) <= length; i += 2 * TS.Count)
            {
                even = TS.MultiplyAdd(TS.LoadWidened(x + i), TS.LoadWidened(y + i), even);
                odd = TS.MultiplyAdd(TS.LoadWidened(x + i + TS.Count), TS.LoadWidened(y + i + TS.Count), odd);
            }

            Sum = TS.Sum(TS.Add(even, odd));
            for (; i < length; i++)
            {
                Sum += double.CreateTruncating(x[i]) * double.CreateTruncating(y[i]);
            }
        }
    }

    private struct SquaresLoop<T>(T* left, T* right, int length) : ISimdLoop<double>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public double Scale;
        public double Sum;

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            T* x = left;
            T* y = right;
            TV scale = TS.Create(Scale);
            TV even = default;
            TV odd = default;
            nint i = 0;
            for (; i + (2 * TS.Count) <= length; i += 2 * TS.Count)
            {
                TV a = TS.LoadWidened(x + i);
                TV b = TS.LoadWidened(x + i + TS.Count);
                if (y != null)
                {
                    a = TS.Subtract(a, TS.LoadWidened(y + i));
                    b = TS.Subtract(b, TS.LoadWidened(y + i + TS.Count));
                }

                a = TS.Multiply(a, scale);
                b = TS.Multiply(b, scale);
                even = TS.MultiplyAdd(a, a, even);
                odd = TS.MultiplyAdd(b, b, odd);
            }

            double sum = TS.Sum(TS.Add(even, odd));
            for (; i < length; i++)
            {
                double difference =
                    (double.CreateTruncating(x[i]) - (y == null ? 0 : double.CreateTruncating(y[i]))) * Scale;
                sum += difference * difference;
            }

            Sum = sum;
        }
    }
}

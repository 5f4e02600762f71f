using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Takes a centre off a row, and puts it back. Both work in double, so an offset loses no digits.</summary>
internal static unsafe class Residuals
{
    /// <summary>Writes (factor·row − centre)·scale, and returns its length.</summary>
    [MethodImpl(Compile.Hot)]
    public static double Subtract<T>(ReadOnlySpan<T> row, double factor, double[] center, double scale, Span<float> to)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        fixed (T* values = row)
        fixed (double* origin = center)
        fixed (float* residual = to)
        {
            var loop = new SubtractLoop<T>(values, factor, origin, scale, residual, row.Length);
            Simd.Run<double, SubtractLoop<T>>(ref loop);
            return Math.Sqrt(loop.Squares);
        }
    }

    /// <summary>Writes centre + scale·residual.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Add<T>(ReadOnlySpan<float> residual, double scale, double[] center, Span<T> to)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; i < to.Length; i++)
        {
            to[i] = T.CreateTruncating(center[i] + (scale * residual[i]));
        }
    }

    private struct SubtractLoop<T>(T* row, double factor, double* center, double scale, float* to, int length)
        : ISimdLoop<double>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The squares are summed in this many interleaved parts at every vector width, so that the bits agree.
        private const int Parts = 8;

        public double Squares;

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            double* parts = stackalloc double[Parts];
            nint whole = length & -Parts;
            TV factors = TS.Create(factor);
            TV scales = TS.Create(scale);
            T* from = row;
            double* origin = center;
            float* residual = to;
            for (nint first = 0; first < Parts; first += TS.Count)
            {
                TV squares = default;
                for (nint i = first; i < whole; i += Parts)
                {
                    Simd.PrefetchFar(from + i + (2 * whole));
                    TV shifted = TS.Subtract(TS.Multiply(TS.LoadWidened(from + i), factors), TS.Load(origin + i));
                    TV value = TS.Multiply(shifted, scales);
                    TS.StoreNarrowed(residual + i, value);
                    squares = TS.Add(squares, TS.Multiply(value, value));
                }

                TS.Store(parts + first, squares);
            }

            double sum = 0;
            for (int part = 0; part < Parts; part++)
            {
                sum += parts[part];
            }

            for (nint i = whole; i < length; i++)
            {
                double value = ((double.CreateTruncating(from[i]) * factor) - origin[i]) * scale;
                residual[i] = (float)value;
                sum += value * value;
            }

            Squares = sum;
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The kernels of a Gram matrix in 16 bits. Each column of a slab is scaled to a length under √2³¹, so by
/// Cauchy–Schwarz no product overflows, and its rounding is a fixed share of its length however heavy its tail.
/// <typeparamref name="T"/> must be float. A word holds one column's entries in two rows.
/// </summary>
internal static unsafe class WholeGram<T, TV, TS>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged
    where TS : ISimd<TV, T>
{
    public const int TileRows = PairTile.Rows;

    private const double WholeLength = 46000;
    private const double LargestEntry = 32700;

    // A shorter column's factor could overflow. It counts as zeros, as its squares would in float32.
    private const double ShortestColumn = 1e-19;

    // Each slab's scale is lower by up to this share, so that a value which recurs is not always rounded one way.
    private const double Dither = 1.0 / 16;
    private const double GoldenRatio = 1.6180339887498949;

    /// <summary>Rounds two vectors of columns into a panel of words.</summary>
    /// <param name="strip">An even number of rows.</param>
    /// <param name="measures">Its squares and largest magnitudes, in rows 1 and 2. Row 3 gets each column's unit.</param>
    /// <param name="slab">The slab's number.</param>
    /// <param name="words">The panel.</param>
    [MethodImpl(Compile.Hot)]
    public static void Round(RawMatrix<T> strip, RawMatrix<T> measures, long slab, T* words)
    {
        double lowered = 1 - (Dither * (slab * GoldenRatio % 1));
        for (int lane = 0; lane < strip.Columns; lane += TS.Count)
        {
            TV squares = TS.Load(measures[1] + lane);
            TV length = TS.Sqrt(squares);
            TV counts = TS.LessThan(Constant(ShortestColumn), length);
            TV factor = TS.Min(
                TS.Divide(Constant(lowered * WholeLength), length),
                TS.Divide(Constant(lowered * LargestEntry), TS.Load(measures[2] + lane))
            );
            factor = TS.And(counts, factor);

            TV evenExcess = default;
            TV oddExcess = default;
            TV lowHalf = TS.Create32(ushort.MaxValue);
            T* to = words + lane;
            long stride = strip.Stride;
            for (T* x = strip.Start + lane, end = x + (strip.Rows * stride); x < end; x += 2 * stride)
            {
                TV even = Whole(TS.Multiply(TS.Load(x), factor), ref evenExcess);
                TV odd = Whole(TS.Multiply(TS.Load(x + stride), factor), ref oddExcess);
                TS.Store(to, TS.Or(TS.And(even, lowHalf), TS.ShiftLeft32(odd, 16)));
                to += 2 * TS.Count;
            }

            // This unit undoes the part of the rounding that lies along the column, which is all of it for 0 and 1.
            TV scaled = TS.Multiply(length, factor);
            TV stretch = TS.Divide(TS.Add(evenExcess, oddExcess), TS.Multiply(scaled, scaled));
            TV unit = TS.Divide(Constant(1), TS.MultiplyAdd(factor, stretch, factor));
            TS.Store(measures[3] + lane, TS.And(counts, unit));
        }
    }

    /// <summary>Four neighbouring columns of one panel, times another panel.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Tile(T* left, T* right, int pairs, T* rowUnits, T* units, in RawMatrix<T> c, Accumulate mode)
    {
        for (int row = 0; row < TileRows; row++)
        {
            Simd.PrefetchNear(c[row]);
        }

        TV a0 = default;
        TV a1 = default;
        TV b0 = default;
        TV b1 = default;
        TV c0 = default;
        TV c1 = default;
        TV d0 = default;
        TV d1 = default;
        int* words = (int*)left;
        for (T* end = right + (pairs * 2 * TS.Count); right < end; right += 2 * TS.Count, words += 2 * TS.Count)
        {
            TV low = TS.Load(right);
            TV high = TS.Load(right + TS.Count);
            PairTile.AddProducts<TV, TS, T>(words[0], low, high, ref a0, ref a1);
            PairTile.AddProducts<TV, TS, T>(words[1], low, high, ref b0, ref b1);
            PairTile.AddProducts<TV, TS, T>(words[2], low, high, ref c0, ref c1);
            PairTile.AddProducts<TV, TS, T>(words[3], low, high, ref d0, ref d1);
        }

        bool adds = mode == Accumulate.Add;
        Deliver(a0, a1, rowUnits[0], units, c[0], adds);
        Deliver(b0, b1, rowUnits[1], units, c[1], adds);
        Deliver(c0, c1, rowUnits[2], units, c[2], adds);
        Deliver(d0, d1, rowUnits[3], units, c[3], adds);
    }

    [MethodImpl(Compile.Inline)]
    private static TV Constant(double value) => TS.Create(T.CreateTruncating(value));

    /// <summary>Also adds the value times what rounding added to it.</summary>
    [MethodImpl(Compile.Inline)]
    private static TV Whole(TV value, ref TV excess)
    {
        TV whole = TS.ToWhole32(value);
        excess = TS.MultiplyAdd(TS.Subtract(TS.ToFloat32(whole), value), value, excess);
        return whole;
    }

    [MethodImpl(Compile.Inline)]
    private static void Deliver(TV low, TV high, T rowUnit, T* units, T* to, bool adds)
    {
        TV unit = TS.Create(rowUnit);
        low = TS.Multiply(TS.ToFloat32(low), unit);
        high = TS.Multiply(TS.ToFloat32(high), unit);
        TS.Store(to, TS.MultiplyAdd(low, TS.Load(units), adds ? TS.Load(to) : default));
        to += TS.Count;
        TS.Store(to, TS.MultiplyAdd(high, TS.Load(units + TS.Count), adds ? TS.Load(to) : default));
    }
}

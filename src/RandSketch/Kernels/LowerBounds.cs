using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>Filters estimates by their lower bounds: estimate − confidence · error.</summary>
internal static unsafe class LowerBounds
{
    /// <summary>The lengths of the spans are multiples of this.</summary>
    public const int Padding = 16;

    /// <summary>
    /// Lists the positions whose bound is under the limit, with those bounds, and returns their number.
    /// </summary>
    public static int Below(
        ReadOnlySpan<float> estimates,
        ReadOnlySpan<float> errors,
        float confidence,
        float limit,
        Span<int> positions,
        Span<float> bounds
    )
    {
        fixed (float* estimate = estimates)
        fixed (float* error = errors[..estimates.Length])
        fixed (float* bound = bounds[..estimates.Length])
        fixed (int* position = positions[..estimates.Length])
        {
            var loop = new BelowLoop(estimate, error, estimates.Length, confidence, limit, position, bound);
            Simd.Run<float, BelowLoop>(ref loop);
            return loop.Found;
        }
    }

    /// <summary>The least of the values, or infinity if there are none.</summary>
    [MethodImpl(Compile.Hot)]
    public static float Least(ReadOnlySpan<float> values)
    {
        var lanes = new Vector<float>(float.PositiveInfinity);
        for (int i = 0; i < values.Length; i += Vector<float>.Count)
        {
            lanes = Vector.MinNative(lanes, new Vector<float>(values[i..]));
        }

        float least = lanes[0];
        for (int lane = 1; lane < Vector<float>.Count; lane++)
        {
            least = float.MinNative(least, lanes[lane]);
        }

        return least;
    }

    /// <summary>
    /// Turns a point's inner products with some centres into ‖c‖² − 2⟨x, c⟩, and returns the first place of the least.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static int ScoreCenters(ReadOnlySpan<float> squares, Span<float> products)
    {
        for (int i = 0; i < products.Length; i += Vector<float>.Count)
        {
            (new Vector<float>(squares[i..]) - (2 * new Vector<float>(products[i..]))).CopyTo(products[i..]);
        }

        // With NaN among them, any place will do.
        int bits = BitConverter.SingleToInt32Bits(Least(products));
        return Math.Max(0, MemoryMarshal.Cast<float, int>(products).IndexOf(bits));
    }

    /// <summary>How many of the values are not above the limit.</summary>
    [MethodImpl(Compile.Inline)]
    public static int CountUpTo(ReadOnlySpan<float> values, float limit)
    {
        fixed (float* start = values)
        {
            var loop = new CountAboveLoop(start, values.Length, limit);
            Simd.Run<float, CountAboveLoop>(ref loop);
            return values.Length - loop.Above;
        }
    }

    /// <summary>A bit for each of the first <see cref="Padding"/> values that is not above the limit.</summary>
    [MethodImpl(Compile.Inline)]
    public static ulong AreUpTo(ReadOnlySpan<float> values, float limit)
    {
        fixed (float* start = values[..Padding])
        {
            var loop = new AboveBits(start, limit);
            Simd.Run<float, AboveBits>(ref loop);
            return loop.Above ^ ((1 << Padding) - 1);
        }
    }

    private struct AboveBits(float* values, float limit) : ISimdLoop<float>
    {
        public ulong Above;

        [MethodImpl(Compile.Inline)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, float>
        {
            for (int i = 0; i < Padding; i += TS.Count)
            {
                Above |= TS.TopBits(TS.LessThan(TS.Create(limit), TS.Load(values + i))) << i;
            }
        }
    }

    private struct CountAboveLoop(float* values, int length, float limit) : ISimdLoop<float>
    {
        public int Above;

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, float>
        {
            TV limits = TS.Create(limit);
            int above = 0;
            for (float* value = values, end = values + length; value < end; value += TS.Count)
            {
                above += BitOperations.PopCount(TS.TopBits(TS.LessThan(limits, TS.Load(value))));
            }

            Above = above;
        }
    }

    private struct BelowLoop(
        float* estimates,
        float* errors,
        int length,
        float confidence,
        float limit,
        int* positions,
        float* bounds
    ) : ISimdLoop<float>
    {
        public int Found;

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, float>
        {
            TV factor = TS.Create(-confidence);
            TV limits = TS.Create(limit);
            int found = 0;
            for (int i = 0; i < length; i += TS.Count)
            {
                TV bound = TS.MultiplyAdd(TS.Load(errors + i), factor, TS.Load(estimates + i));
                for (ulong below = TS.TopBits(TS.LessThan(bound, limits)); below != 0; below &= below - 1)
                {
                    int position = i + BitOperations.TrailingZeroCount(below);
                    positions[found] = position;
                    bounds[found] = estimates[position] - (confidence * errors[position]);
                    found++;
                }
            }

            Found = found;
        }
    }
}

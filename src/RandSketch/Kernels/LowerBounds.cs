using System.Numerics;
using System.Runtime.CompilerServices;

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

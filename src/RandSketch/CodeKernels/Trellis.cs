using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Trellis-coded quantisation (Marcellin and Fischer, 1990), on Ungerboeck's code of 256 states. The levels are dealt
/// into four subsets. Each axis spends one bit on a path, whose last nine bits choose the subset, and its other bits on
/// a level there. Searching for the best path leaves 23% less error than rounding at 1 bit, and 40% less at 4.
/// </summary>
internal static unsafe class Trellis
{
    public const int States = 256;

    private const int Memory = 8;
    private const int Half = States / 2;
    private const int Subsets = 4;

    // The path bits whose parities give the subset's high and low bit, the newest lowest: octal 515 and 362.
    private const int HighTaps = 0b101_001_101;
    private const int LowTaps = 0b011_110_010;

    // Those two interleaved: what one path bit adds to this axis's subset and to the next eight.
    private const int Response = 0b10_01_11_01_01_10_10_01_10;

    // The subset on the way from state s to state 2s. The three other ways of a butterfly have it or its opposite.
    private static readonly byte[] SubsetFrom = [.. Enumerable.Range(0, Half).Select(state => SubsetOf(2 * state))];

    /// <summary>The floats of working memory that a search needs.</summary>
    public static int WorkLength => ((2 * States) + Subsets) * Simd.Lanes<float>();

    /// <summary>
    /// Takes the next path bit into <paramref name="pending"/>, which starts at 0, and returns the subset.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static TV NextSubset<TV, TS>(ref TV pending, TV pathBit)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV sums = TS.Xor(pending, TS.And(TS.Subtract32(default, pathBit), TS.Create32(Response)));
        pending = TS.ShiftRight32(sums, 2);
        return TS.And(sums, TS.Create32(Subsets - 1));
    }

    /// <summary>Viterbi's search. Each path starts in state 0, and may end in any.</summary>
    /// <param name="layout">The bands.</param>
    /// <param name="values">A vector for each axis, divided by its band's gain.</param>
    /// <param name="gains">A vector for each band.</param>
    /// <param name="rows">The lanes in use.</param>
    /// <param name="work">Working memory.</param>
    /// <param name="choices">Room for a mask for each axis and state.</param>
    /// <param name="path">Gets a vector of path bits for each axis.</param>
    [MethodImpl(Compile.Hot)]
    public static void Search<TV, TS>(
        CodeLayout layout,
        float* values,
        float* gains,
        int rows,
        float* work,
        ushort* choices,
        int* path
    )
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        float* costs = work;
        float* nextCosts = work + (States * TS.Count);
        float* errors = work + (2 * States * TS.Count);
        new Span<float>(costs, States * TS.Count).Fill(float.PositiveInfinity);
        TS.Store(costs, default);
        long axis = 0;
        for (int band = 0; band < layout.Bands.Length; band++)
        {
            var compander = layout.Companders[band];
            TV gain = TS.Load(gains + (band * TS.Count));
            TV weight = TS.Multiply(TS.Multiply(gain, gain), TS.Create(layout.Bands[band].Weight));
            for (long end = axis + layout.Bands[band].Axes; axis < end; axis++)
            {
                TV value = TS.Load(values + (axis * TS.Count));
                TV position = compander.Position<TV, TS>(value);
                for (int subset = 0; subset < Subsets; subset++)
                {
                    TV level = compander.Level<TV, TS>(compander.NearestIn<TV, TS>(TS.Create(subset), position));
                    TV miss = TS.Subtract(value, level);
                    TS.Store(errors + (subset * TS.Count), TS.Multiply(weight, TS.Multiply(miss, miss)));
                }

                Advance<TV, TS>(costs, errors, nextCosts, choices + (axis * States));
                float* spare = costs;
                costs = nextCosts;
                nextCosts = spare;
            }
        }

        TraceBack(costs, choices, layout.Axes, rows, TS.Count, path);
    }

    private static byte SubsetOf(int pathBits)
    {
        int high = BitOperations.PopCount((uint)(pathBits & HighTaps)) & 1;
        int low = BitOperations.PopCount((uint)(pathBits & LowTaps)) & 1;
        return (byte)((2 * high) + low);
    }

    /// <summary>States s and s + 128 both lead to 2s and 2s + 1. A set bit of a choice means the upper one.</summary>
    [MethodImpl(Compile.Hot)]
    private static void Advance<TV, TS>(float* costs, float* errors, float* nextCosts, ushort* choices)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        fixed (byte* subsets = SubsetFrom)
        {
            for (nint state = 0; state < Half; state++)
            {
                nint subset = subsets[state];
                TV straight = TS.Load(errors + (subset * TS.Count));
                TV opposite = TS.Load(errors + ((subset ^ 2) * TS.Count));
                TV lower = TS.Load(costs);
                TV upper = TS.Load(costs + (Half * TS.Count));
                TV evenFromLower = TS.Add(lower, straight);
                TV evenFromUpper = TS.Add(upper, opposite);
                TV oddFromLower = TS.Add(lower, opposite);
                TV oddFromUpper = TS.Add(upper, straight);
                TS.Store(nextCosts, TS.Min(evenFromLower, evenFromUpper));
                TS.Store(nextCosts + TS.Count, TS.Min(oddFromLower, oddFromUpper));
                choices[0] = (ushort)TS.TopBits(TS.LessThan(evenFromUpper, evenFromLower));
                choices[1] = (ushort)TS.TopBits(TS.LessThan(oddFromUpper, oddFromLower));
                costs += TS.Count;
                nextCosts += 2 * TS.Count;
                choices += 2;
            }
        }
    }

    /// <summary>The rows go back together, so that their chains of loads overlap.</summary>
    [MethodImpl(Compile.Hot)]
    private static void TraceBack(float* costs, ushort* choices, long axes, int rows, int lanes, int* path)
    {
        int* states = stackalloc int[LaneTranspose.MostLanes];
        for (int row = 0; row < rows; row++)
        {
            states[row] = 0;
            float least = costs[row];
            for (int state = 1; state < States; state++)
            {
                if (costs[(state * lanes) + row] < least)
                {
                    least = costs[(state * lanes) + row];
                    states[row] = state;
                }
            }
        }

        for (long axis = axes - 1; axis >= 0; axis--)
        {
            ushort* masks = choices + (axis * States);
            int* bits = path + (axis * lanes);
            for (int row = 0; row < rows; row++)
            {
                int state = states[row];
                int cameFromUpper = (masks[state] >> row) & 1;
                bits[row] = state & 1;
                states[row] = (state >> 1) | (cameFromUpper << (Memory - 1));
            }
        }
    }
}

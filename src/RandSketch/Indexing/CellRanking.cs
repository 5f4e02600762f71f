using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Working memory in which one query after another rates the cells, and picks those with the lowest keys.
/// </summary>
internal sealed class CellRanking(int padded)
{
    private readonly int[] _picked = new int[padded];
    private readonly float[] _pickedKeys = new float[padded];
    private readonly int[] _marks = new int[padded];
    private int _mark;

    /// <summary>A cell with an infinite key is never picked.</summary>
    public float[] Keys { get; } = new float[padded];

    public float[] Chances { get; } = new float[padded];

    /// <summary>About so many of the cells with the lowest keys, and no more, in the order of their numbers.</summary>
    [MethodImpl(Compile.Hot)]
    public Span<int> PickLowest(int most)
    {
        float threshold = Threshold(most, out float tied);
        int count = Collect(0, float.NegativeInfinity, threshold, most);

        // Equal keys can keep every threshold far from the count.
        return _picked.AsSpan(0, tied > threshold ? Collect(count, float.BitIncrement(threshold), tied, most) : count);
    }

    /// <summary>Puts cells that were picked in the order of their keys.</summary>
    public void SortByKey(Span<int> cells)
    {
        for (int i = 0; i < cells.Length; i++)
        {
            _pickedKeys[i] = Keys[cells[i]];
        }

        _pickedKeys.AsSpan(0, cells.Length).Sort(cells);
    }

    /// <summary>Forgets the cells that <see cref="Mark"/> has seen.</summary>
    public void ClearMarks() => _mark++;

    /// <summary>Returns whether the cell had no mark yet.</summary>
    public bool Mark(int cell)
    {
        bool isNew = _marks[cell] != _mark;
        _marks[cell] = _mark;
        return isNew;
    }

    /// <summary>Floats in order, as whole numbers in order. It is its own inverse.</summary>
    private static int Ordered(int bits) => bits ^ ((bits >> 31) & int.MaxValue);

    private static float AsKey(long ordered) => BitConverter.Int32BitsToSingle(Ordered((int)ordered));

    /// <summary>
    /// A key that at most so many cells reach, found by bisecting the floats' bits, so that outliers do not slow it.
    /// If those are far too few, <paramref name="tied"/> is the next key.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private float Threshold(int most, out float tied)
    {
        tied = float.NegativeInfinity;
        float least = Math.Max(float.MinValue, LowerBounds.Least(Keys));
        long low = Ordered(BitConverter.SingleToInt32Bits(least)) - 1L;
        long high = Ordered(BitConverter.SingleToInt32Bits(float.MaxValue));
        if (LowerBounds.CountUpTo(Keys, float.MaxValue) <= most)
        {
            return float.MaxValue;
        }

        while (high - low > 1)
        {
            long middle = (low + high) >> 1;
            int count = LowerBounds.CountUpTo(Keys, AsKey(middle));
            if (count <= most && count >= most - (most / 8))
            {
                return AsKey(middle);
            }

            low = count <= most ? middle : low;
            high = count <= most ? high : middle;
        }

        tied = AsKey(high);
        return AsKey(low);
    }

    [MethodImpl(Compile.Hot)]
    private int Collect(int count, float lowest, float highest, int most)
    {
        var keys = Keys.AsSpan();
        for (int first = 0; first < keys.Length; first += LowerBounds.Padding)
        {
            ulong within = LowerBounds.AreUpTo(keys[first..], highest);
            for (; within != 0 && count < most; within &= within - 1)
            {
                int cell = first + BitOperations.TrailingZeroCount(within);
                _picked[count] = cell;
                count += keys[cell] >= lowest ? 1 : 0;
            }
        }

        return count;
    }
}

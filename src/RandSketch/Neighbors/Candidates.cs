using System.Buffers;

namespace RandSketch;

/// <summary>
/// The estimated scores of the rows that one query has scanned, in whole blocks of codes. A slot that belongs to
/// another cell, or whose row has been measured, has an infinite estimate.
/// </summary>
internal sealed class Candidates : IDisposable
{
    private const int FirstCapacity = 64 * CodeScan.BlockRows;

    private float[] _estimates = ArrayPool<float>.Shared.Rent(FirstCapacity);
    private float[] _errors = ArrayPool<float>.Shared.Rent(FirstCapacity);
    private int[] _blocks = ArrayPool<int>.Shared.Rent(FirstCapacity / CodeScan.BlockRows);
    private float[] _bounds = ArrayPool<float>.Shared.Rent(FirstCapacity);
    private int[] _chosen = ArrayPool<int>.Shared.Rent(FirstCapacity);
    private int _slots;

    public Span<float> Estimates => _estimates.AsSpan(0, _slots);

    /// <summary>The standard error of each estimate.</summary>
    public Span<float> Errors => _errors.AsSpan(0, _slots);

    public void Clear() => _slots = 0;

    /// <summary>Makes room for a block of codes, and returns its first slot.</summary>
    public int AddBlock(int block)
    {
        int first = _slots;
        _slots += CodeScan.BlockRows;
        Reserve(ref _estimates, _slots);
        Reserve(ref _errors, _slots);
        Reserve(ref _blocks, _slots / CodeScan.BlockRows);
        _blocks[first / CodeScan.BlockRows] = block;
        return first;
    }

    /// <summary>A slot's place among the coded rows.</summary>
    public int PlaceOf(int slot) =>
        (_blocks[slot / CodeScan.BlockRows] * CodeScan.BlockRows) + (slot % CodeScan.BlockRows);

    /// <summary>
    /// The slots whose lower bound is under the limit, with those bounds. They last until the next call.
    /// </summary>
    public Span<int> Below(float limit, float confidence, out Span<float> bounds)
    {
        Reserve(ref _bounds, _slots);
        Reserve(ref _chosen, _slots);
        int count = LowerBounds.Below(Estimates, Errors, confidence, limit, _chosen, _bounds);
        bounds = _bounds.AsSpan(0, count);
        return _chosen.AsSpan(0, count);
    }

    /// <summary>A value that at least <paramref name="count"/> estimates lie under, and seldom many more.</summary>
    public float LimitHolding(int count)
    {
        // The least estimates of separate groups are separate estimates.
        int groups = _slots / LowerBounds.Padding;
        if (groups < count)
        {
            return float.PositiveInfinity;
        }

        int size = Math.Max(1, groups / (4 * count)) * LowerBounds.Padding;
        Reserve(ref _bounds, _slots);
        var leasts = _bounds.AsSpan(0, _slots / size);
        for (int group = 0; group < leasts.Length; group++)
        {
            leasts[group] = LowerBounds.Least(Estimates.Slice(group * size, size));
        }

        leasts.Sort();
        return float.BitIncrement(leasts[count - 1]);
    }

    public void Dispose()
    {
        ArrayPool<float>.Shared.Return(_estimates);
        ArrayPool<float>.Shared.Return(_errors);
        ArrayPool<float>.Shared.Return(_bounds);
        ArrayPool<int>.Shared.Return(_blocks);
        ArrayPool<int>.Shared.Return(_chosen);
    }

    private static void Reserve<TItem>(ref TItem[] items, int length)
    {
        if (length > items.Length)
        {
            var larger = ArrayPool<TItem>.Shared.Rent(Math.Max(length, 2 * items.Length));
            items.CopyTo(larger, 0);
            ArrayPool<TItem>.Shared.Return(items);
            items = larger;
        }
    }
}

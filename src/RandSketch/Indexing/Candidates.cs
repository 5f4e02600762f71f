using System.Buffers;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The rows that one query may yet measure, with their estimated scores. A measured row's is infinite.
/// </summary>
/// <param name="memory">Pinned, with a row for each field. More is rented if it fills up.</param>
internal sealed class Candidates(RawMatrix<float> memory) : IDisposable
{
    /// <summary>The estimates, their standard errors, and then the slots and the cells as bits.</summary>
    public const int Fields = 4;

    private RawMatrix<float> _memory = memory;
    private Scratch<float>? _rented;

    public int Count { get; private set; }

    public ref float Estimate(int candidate) => ref _memory.Row(0)[candidate];

    public float Error(int candidate) => _memory.Row(1)[candidate];

    public int Slot(int candidate) => BitConverter.SingleToInt32Bits(_memory.Row(2)[candidate]);

    public int Cell(int candidate) => BitConverter.SingleToInt32Bits(_memory.Row(3)[candidate]);

    [MethodImpl(Compile.Inline)]
    public void Add(int slot, int cell, float estimate, float error)
    {
        if (Count == _memory.Columns)
        {
            Grow();
        }

        int candidate = Count++;
        _memory.Row(0)[candidate] = estimate;
        _memory.Row(1)[candidate] = error;
        _memory.Row(2)[candidate] = BitConverter.Int32BitsToSingle(slot);
        _memory.Row(3)[candidate] = BitConverter.Int32BitsToSingle(cell);
    }

    /// <summary>
    /// The candidates whose lower bound is under the limit, ascending. They last until the next pick.
    /// </summary>
    public Span<int> Below(float limit, float confidence, CandidatePicks picks)
    {
        var estimates = PaddedEstimates();
        picks.Reserve(estimates.Length);
        int count = LowerBounds.Below(estimates, _memory.Row(1), confidence, limit, picks.Chosen, picks.Bounds);
        return picks.Chosen.AsSpan(0, count);
    }

    /// <summary>Drops all but the chosen candidates, which must ascend.</summary>
    [MethodImpl(Compile.Hot)]
    public void Keep(ReadOnlySpan<int> chosen)
    {
        for (int field = 0; field < Fields; field++)
        {
            var values = _memory.Row(field);
            for (int i = 0; i < chosen.Length; i++)
            {
                values[i] = values[chosen[i]];
            }
        }

        Count = chosen.Length;
    }

    /// <summary>A value that at least <paramref name="count"/> estimates lie under, and seldom many more.</summary>
    [MethodImpl(Compile.Hot)]
    public float LimitHolding(int count, CandidatePicks picks)
    {
        // The least estimates of separate groups are separate estimates.
        int size = Count / count / 2;
        if (size < 2)
        {
            return float.PositiveInfinity;
        }

        picks.Reserve(Count);
        var leasts = picks.Bounds.AsSpan(0, Count / size);
        for (int group = 0; group < leasts.Length; group++)
        {
            float least = float.PositiveInfinity;
            foreach (float estimate in _memory.Row(0).Slice(group * size, size))
            {
                least = float.MinNative(least, estimate);
            }

            leasts[group] = least;
        }

        leasts.Sort();
        return float.BitIncrement(leasts[count - 1]);
    }

    public void Dispose() => _rented?.Dispose();

    private Span<float> PaddedEstimates()
    {
        var estimates = _memory.Row(0)[..((Count + LowerBounds.Padding - 1) & -LowerBounds.Padding)];
        estimates[Count..].Fill(float.PositiveInfinity);
        return estimates;
    }

    private void Grow()
    {
        var rented = new Scratch<float>(2L * Fields * Count);
        var larger = rented.AsMatrix(Fields, 2 * Count);
        _memory.CopyTo(larger);
        _rented?.Dispose();
        _rented = rented;
        _memory = larger;
    }
}

/// <summary>Working memory for the candidates that are picked, shared by the queries of a batch.</summary>
internal sealed class CandidatePicks : IDisposable
{
    public int[] Chosen { get; private set; } = [];

    /// <summary>The lower bound of each that was chosen.</summary>
    public float[] Bounds { get; private set; } = [];

    public void Reserve(int length)
    {
        if (length > Chosen.Length)
        {
            Dispose();
            Chosen = ArrayPool<int>.Shared.Rent(length);
            Bounds = ArrayPool<float>.Shared.Rent(Chosen.Length);
        }
    }

    public void Dispose()
    {
        ArrayPool<int>.Shared.Return(Chosen);
        ArrayPool<float>.Shared.Return(Bounds);
    }
}

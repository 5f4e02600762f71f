using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Chooses a uniform sample of rows as they stream past, and gives each a slot.</summary>
internal sealed class RowSelector(int capacity, ulong seed, long? knownRows)
{
    private readonly RandomStream _stream = new RandomKey(seed).Stream(StreamUse.RowSample);

    /// <summary>The next row from <paramref name="start"/> that is chosen, or null if none is before the end.</summary>
    [MethodImpl(Compile.Hot)]
    public (long Row, int Slot)? Next(long start, long end, int filledSlots)
    {
        for (long row = start; row < end; row++)
        {
            long slot = knownRows is { } rows ? SelectionSlot(row, rows, filledSlots) : ReservoirSlot(row);
            if (slot < capacity)
            {
                return (row, (int)slot);
            }
        }

        return null;
    }

    /// <summary>Knuth's selection sampling needs the number of rows, and copies none in vain.</summary>
    private long SelectionSlot(long row, long rows, int filledSlots)
    {
        bool isChosen = row < rows && _stream.Below(rows - row, 0, (ulong)row) < capacity - filledSlots;
        return isChosen ? filledSlots : capacity;
    }

    /// <summary>Vitter's reservoir fills the slots, and then lets later rows take their places.</summary>
    private long ReservoirSlot(long row) => row < capacity ? row : _stream.Below(row + 1, 0, (ulong)row);
}

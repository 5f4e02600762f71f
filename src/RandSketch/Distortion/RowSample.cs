using System.Numerics;

namespace RandSketch;

/// <summary>
/// A uniform sample of the rows that stream past. The choice depends only on the seed, and on the number of rows if
/// that is known.
/// </summary>
internal sealed class RowSample<T>(int capacity, ulong seed, long? knownRows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RowSelector _selector = new(capacity, seed, knownRows);
    private readonly List<RowBuffer<T>> _slots = [];
    private readonly List<long> _numbers = [];

    public long RowsSeen { get; private set; }

    public void Offer(RowMatrix<T> block)
    {
        long end = RowsSeen + block.Rows;
        long next = RowsSeen;
        while (_selector.Next(next, end, _slots.Count) is var (row, slot))
        {
            if (slot == _slots.Count)
            {
                _slots.Add(new RowBuffer<T>(block.Columns, block.IsSparse, 1));
                _numbers.Add(row);
            }

            _numbers[slot] = row;
            _slots[slot].Clear();
            _slots[slot].Append(block.Slice((int)(row - RowsSeen), 1));
            next = row + 1;
        }

        RowsSeen = end;
    }

    /// <summary>
    /// The sampled rows in their original order, with their numbers. At least one row must have been offered.
    /// </summary>
    public (RowMatrix<T> Rows, long[] Numbers) Finish()
    {
        long[] numbers = [.. _numbers];
        Array.Sort(numbers);
        int[] slots = new int[numbers.Length];
        for (int slot = 0; slot < slots.Length; slot++)
        {
            slots[Array.BinarySearch(numbers, _numbers[slot])] = slot;
        }

        var rows = new RowBuffer<T>(_slots[0].Columns, _slots[0].AsMatrix().IsSparse, slots.Length);
        foreach (int slot in slots)
        {
            rows.Append(_slots[slot].AsMatrix());
        }

        return (rows.AsMatrix(), numbers);
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>A uniform sample of the rows that stream past (Vitter's algorithm R). The choice depends on row numbers and the seed alone.</summary>
internal sealed class RowSample<T>(int capacity, ulong seed)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RandomStream _stream = new RandomKey(seed).Stream(StreamUse.RowSample);
    private readonly List<Slot> _slots = [];

    public long RowsSeen { get; private set; }

    public void Offer(RowMatrix<T> block)
    {
        for (int row = 0; row < block.Rows; row++, RowsSeen++)
        {
            long place = RowsSeen < capacity ? RowsSeen : _stream.Below(RowsSeen + 1, 0, (ulong)RowsSeen);
            if (place >= capacity)
            {
                continue;
            }

            if (place == _slots.Count)
            {
                _slots.Add(new Slot(new RowBuffer<T>(block.Columns, block.IsSparse, 1)));
            }

            var slot = _slots[(int)place];
            slot.Number = RowsSeen;
            slot.Row.Clear();
            slot.Row.Append(block.Slice(row, 1));
        }
    }

    /// <summary>The sampled rows in their original order, with their numbers. At least one row must have been offered.</summary>
    public (RowMatrix<T> Rows, long[] Numbers) Finish()
    {
        _slots.Sort((a, b) => a.Number.CompareTo(b.Number));
        var rows = new RowBuffer<T>(_slots[0].Row.Columns, _slots[0].Row.AsMatrix().IsSparse, _slots.Count);
        long[] numbers = new long[_slots.Count];
        foreach (var slot in _slots)
        {
            numbers[rows.Rows] = slot.Number;
            rows.Append(slot.Row.AsMatrix());
        }

        return (rows.AsMatrix(), numbers);
    }

    private sealed class Slot(RowBuffer<T> row)
    {
        public RowBuffer<T> Row => row;

        public long Number { get; set; }
    }
}

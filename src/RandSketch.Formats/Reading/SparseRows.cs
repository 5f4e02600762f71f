using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>
/// Reusable CSR storage that readers fill in place. They must leave each row's indices ascending and within the width.
/// </summary>
internal sealed class SparseRows<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int EntriesPerBlock = Limits.BlockBytes / (sizeof(int) + sizeof(double));

    private long[] _starts = [0];
    private int[] _indices = [];
    private T[] _values = [];

    public int Count { get; private set; }

    public long Entries => _starts[Count];

    /// <summary>Whether the rows make a block of the usual size.</summary>
    public bool IsFull => Count >= Limits.BlockRows || Entries >= EntriesPerBlock;

    public Span<int> Indices(int row) => _indices.AsSpan((int)_starts[row]..(int)_starts[row + 1]);

    public Span<T> Values(int row) => _values.AsSpan((int)_starts[row]..(int)_starts[row + 1]);

    public void Clear() => Count = 0;

    public SparseMatrix<T> AsMatrix(int columns) =>
        SparseMatrix<T>.Trusted(columns, _starts.AsMemory(0, Count + 1), _indices, _values);

    public void Reserve(long rows, long entries)
    {
        Grow(ref _starts, rows + 1, Count + 1);
        Grow(ref _indices, entries, (int)Entries);
        Grow(ref _values, entries, (int)Entries);
    }

    /// <summary>Adds a row of each length, with its entries still to be filled in.</summary>
    public void AddRoom(ReadOnlySpan<int> lengths)
    {
        long entries = Entries;
        foreach (int length in lengths)
        {
            entries += length;
        }

        Reserve((long)Count + lengths.Length, entries);
        foreach (int length in lengths)
        {
            _starts[Count + 1] = _starts[Count] + length;
            Count++;
        }
    }

    /// <summary>Cuts the last rows, from <paramref name="firstRow"/>, to these lengths and closes the gaps.</summary>
    public void Shorten(int firstRow, params ReadOnlySpan<int> lengths)
    {
        long oldStart = _starts[firstRow];
        for (int row = firstRow; row < Count; row++)
        {
            long newStart = _starts[row];
            int length = lengths[row - firstRow];
            if (oldStart != newStart)
            {
                Array.Copy(_indices, oldStart, _indices, newStart, length);
                Array.Copy(_values, oldStart, _values, newStart, length);
            }

            oldStart = _starts[row + 1];
            _starts[row + 1] = newStart + length;
        }
    }

    /// <summary>Adds an empty row, with room for this many calls of <see cref="Add"/>.</summary>
    public void StartRow(int mostEntries)
    {
        Reserve(Count + 1L, Entries + mostEntries);
        _starts[Count + 1] = Entries;
        Count++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int column, T value)
    {
        long entry = _starts[Count]++;
        _indices[entry] = column;
        _values[entry] = value;
    }

    /// <summary>Puts the last row in order and adds up its repeated indices, which must not overflow.</summary>
    public void EndRow(ReadContext context, long row)
    {
        int last = Count - 1;
        Shorten(last, SparseMatrix<T>.SortAndMerge(Indices(last), Values(last)));
        if (Narrowing.FirstUnfit<T>(Values(last), allowMissing: true) is >= 0 and var entry)
        {
            throw context.NotFinite(row, Indices(last)[entry], double.PositiveInfinity);
        }
    }

    private static unsafe void Grow<TItem>(ref TItem[] array, long needed, int used)
        where TItem : unmanaged
    {
        if (needed <= array.Length)
        {
            return;
        }

        if (needed > Array.MaxLength)
        {
            throw new InsufficientMemoryException(
                $"{needed} entries are more than one matrix in memory can hold. Work on blocks of rows instead."
            );
        }

        // Growing by half keeps the total copying linear. The old array and the new are both held for a moment.
        int length = (int)Math.Clamp(array.Length * 3L / 2, needed, Array.MaxLength);
        MemoryLimit.Require(2.0 * length * sizeof(TItem), "The sparse matrix");
        var larger = GC.AllocateUninitializedArray<TItem>(length);
        fixed (TItem* start = larger)
        {
            HugePages.Request(start, (long)length * sizeof(TItem));
        }

        Array.Copy(array, larger, used);
        array = larger;
    }
}

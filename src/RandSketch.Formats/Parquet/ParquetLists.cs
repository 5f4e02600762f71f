using System.Numerics;
using System.Runtime.CompilerServices;
using ParquetSharp;

namespace RandSketch.Formats;

/// <summary>
/// Reads lists of floats from their levels, which is faster than building Arrow's arrays. It disposes of the row group.
/// </summary>
/// <remarks>
/// Each entry has two levels. The repetition level is 0 where a row starts. The definition level is highest for a
/// value, and lower for a null item, an empty list or a null list. Only the values are stored.
/// </remarks>
internal sealed class ParquetLists<TStored> : IListCursor
    where TStored : unmanaged, INumberBase<TStored>
{
    // The three buffers stay in the cache.
    private const int BufferEntries = 8192;

    private readonly RowGroupReader _group;
    private readonly ColumnReader<TStored> _column;
    private readonly short _valueLevel;
    private readonly int _itemLevel;
    private readonly short[] _definitions = new short[BufferEntries];
    private readonly short[] _repetitions = new short[BufferEntries];
    private readonly TStored[] _values = new TStored[BufferEntries];
    private long _unread;
    private int _buffered;
    private int _nextEntry;
    private int _nextValue;

    public ParquetLists(RowGroupReader group, TableColumn column, long entries)
    {
        _group = group;
        _column = (ColumnReader<TStored>)group.Column(column.FirstLeaf);
        _valueLevel = _column.ColumnDescriptor.MaxDefinitionLevel;
        _itemLevel = column.Item!.IsNullable ? _valueLevel - 1 : _valueLevel;
        _unread = entries;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int NextList<T>(Span<T> items)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!HasEntry() || _repetitions[_nextEntry] != 0)
        {
            throw new InvalidDataException("a column has fewer rows than its row group");
        }

        int length = 0;
        do
        {
            int later = _repetitions.AsSpan((_nextEntry + 1).._buffered).IndexOf((short)0);
            int end = later < 0 ? _buffered : _nextEntry + 1 + later;
            length += Take(_definitions.AsSpan(_nextEntry..end), items[Math.Min(length, items.Length)..]);
            _nextEntry = end;
        } while (length <= Limits.DenseColumns && HasEntry() && _repetitions[_nextEntry] != 0);

        return length;
    }

    public void Dispose()
    {
        _column.Dispose();
        _group.Dispose();
    }

    /// <summary>Copies the items of these entries as far as there is room, and counts them all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Take<T>(ReadOnlySpan<short> definitions, Span<T> items)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!definitions.ContainsAnyExcept(_valueLevel))
        {
            var stored = _values.AsSpan(_nextValue, Math.Min(definitions.Length, items.Length));
            ArrowNumbers.Convert<TStored, T>(stored, items);
            _nextValue += definitions.Length;
            return definitions.Length;
        }

        int count = 0;
        foreach (short level in definitions)
        {
            var item = level == _valueLevel ? T.CreateTruncating(_values[_nextValue++]) : T.NaN;
            if (level >= _itemLevel && count < items.Length)
            {
                items[count] = item;
            }

            count += level >= _itemLevel ? 1 : 0;
        }

        return count;
    }

    private bool HasEntry()
    {
        if (_nextEntry == _buffered && _unread > 0)
        {
            long wanted = Math.Min(_unread, BufferEntries);
            _buffered = (int)_column.ReadBatch(wanted, _definitions, _repetitions, _values, out long values);
            if (values != _definitions.AsSpan(0, _buffered).Count(_valueLevel))
            {
                throw new InvalidDataException("a page has fewer values than it claims");
            }

            _unread -= _buffered;
            _nextEntry = 0;
            _nextValue = 0;
        }

        return _nextEntry < _buffered;
    }
}

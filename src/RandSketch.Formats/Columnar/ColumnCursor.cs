using System.Numerics;
using System.Runtime.InteropServices;
using Apache.Arrow;

namespace RandSketch.Formats;

/// <summary>Takes the rows of a column of lists, one after another.</summary>
internal interface IListCursor : IDisposable
{
    /// <summary>Copies a list as far as there is room, and returns its length. A null item is NaN.</summary>
    int NextList<T>(Span<T> items)
        where T : unmanaged, IFloatingPointIeee754<T>;
}

/// <summary>Takes the rows of one column of a row group, whatever arrays they come in.</summary>
internal sealed class ColumnCursor(TableColumn column, IEnumerable<IArrowArray> arrays) : IListCursor
{
    private readonly IEnumerator<IArrowArray> _arrays = arrays.GetEnumerator();
    private IArrowArray _array = new NullArray(0);
    private int _next;

    public Cell NextCell()
    {
        int row = Advance();
        return column.Spell!(_array, row);
    }

    /// <summary>The bytes are valid until the next call.</summary>
    public ReadOnlySpan<byte> NextBytes(out bool isNull)
    {
        int row = Advance();
        isNull = _array.IsNull(row);
        return ArrowLayouts.BytesAt(_array, row);
    }

    /// <summary>A null is NaN.</summary>
    public double NextNumber()
    {
        int row = Advance();
        return ArrowNumbers.NumberAt(_array, row);
    }

    public void NextNumbers(Span<double> numbers)
    {
        while (!numbers.IsEmpty)
        {
            int first = Advance();
            int count = Math.Min(numbers.Length, _array.Length - first);
            ArrowNumbers.Copy(_array, first, numbers[..count]);
            numbers = numbers[count..];
            _next = first + count;
        }
    }

    public int NextList<T>(Span<T> items)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int row = Advance();
        var (stored, start, length) = ArrowLayouts.ListAt(_array, row);
        ArrowNumbers.Copy(stored, start, items[..Math.Min(length, items.Length)]);
        return length;
    }

    /// <summary>Replaces the items with those of a list of any length.</summary>
    public void NextList(List<double> items)
    {
        int row = Advance();
        var (stored, start, length) = ArrowLayouts.ListAt(_array, row);
        CollectionsMarshal.SetCount(items, length);
        ArrowNumbers.Copy(stored, start, CollectionsMarshal.AsSpan(items));
    }

    public void Dispose() => _arrays.Dispose();

    /// <summary>The position of the next row in the current array, which this may replace.</summary>
    private int Advance()
    {
        while (_next == _array.Length)
        {
            _array = _arrays.MoveNext()
                ? _arrays.Current
                : throw new InvalidDataException(
                    $"column {Wording.Quote(column.Name)} has fewer rows than its row group"
                );
            _next = 0;
        }

        return _next++;
    }
}

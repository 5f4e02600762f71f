using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>Entries of a sparse matrix, collected in any order.</summary>
internal sealed class Coordinates
{
    private const int EntryBytes = sizeof(long) + sizeof(double);

    // A key has the row in its upper half and the column in its lower half, so one sort orders both.
    private const int RowShift = 32;

    private readonly List<long> _keys = [];
    private readonly List<double> _values = [];
    private bool _isSorted = true;

    public int Count => _keys.Count;

    public bool HasRepeats() => Sorted()._keys.Zip(_keys.Skip(1)).Any(pair => pair.First == pair.Second);

    public void Add(int row, int column, double value)
    {
        if (Count == _keys.Capacity)
        {
            MemoryLimit.Require(
                Limits.GrowingListFactor * Count * EntryBytes,
                "Sorting the sparse entries into rows",
                "Convert the matrix to LIBSVM or to SciPy's CSR, which are streamed."
            );
        }

        long key = ((long)row << RowShift) | (uint)column;
        _isSorted &= Count == 0 || key >= _keys[^1];
        _keys.Add(key);
        _values.Add(value);
    }

    /// <summary>Serves the entries as rows. Memory does not depend on the shape.</summary>
    public SparseReader AsRows(
        ReadContext context,
        MatrixFormat format,
        (int Rows, int Columns) shape,
        bool isFloat32 = false
    )
    {
        _ = Sorted();
        return new(context, format, shape, _ => Open(shape.Rows), isFloat32);
    }

    private SparsePass Open(int rows)
    {
        int next = 0;
        int LengthOf(int row)
        {
            int end = next;
            while (end < Count && _keys[end] >> RowShift == row)
            {
                end++;
            }

            return end - next;
        }

        return new(Enumerable.Range(0, rows).Select(LengthOf), () => ((int)_keys[next], _values[next++]));
    }

    private Coordinates Sorted()
    {
        if (!_isSorted)
        {
            CollectionsMarshal.AsSpan(_keys).Sort(CollectionsMarshal.AsSpan(_values));
            _isSorted = true;
        }

        return this;
    }
}

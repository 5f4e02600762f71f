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

    public (int Column, double Value) this[int entry] => ((int)_keys[entry], _values[entry]);

    public int RowOf(int entry) => (int)(_keys[entry] >> RowShift);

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

    public Coordinates Sorted()
    {
        if (!_isSorted)
        {
            CollectionsMarshal.AsSpan(_keys).Sort(CollectionsMarshal.AsSpan(_values));
            _isSorted = true;
        }

        return this;
    }
}

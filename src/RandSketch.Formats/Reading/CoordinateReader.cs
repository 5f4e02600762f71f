using System.Numerics;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>Entries of a sparse matrix, collected in any order.</summary>
internal sealed class Coordinates
{
    // Row and column share one key, so that one sort orders both.
    private readonly List<long> _keys = [];
    private readonly List<double> _values = [];
    private bool _isSorted = true;

    public int Count => _keys.Count;

    public (int Row, int Column, double Value) this[int entry] =>
        ((int)(_keys[entry] >> 32), (int)_keys[entry], _values[entry]);

    public void Add(int row, int column, double value)
    {
        if (Count == _keys.Capacity)
        {
            MemoryLimit.Require(
                3.0 * Count * (sizeof(long) + sizeof(double)),
                "Sorting the sparse entries into rows",
                "Convert the matrix to LIBSVM or to SciPy's CSR, which are streamed."
            );
        }

        long key = ((long)row << 32) | (uint)column;
        _isSorted &= Count == 0 || key >= _keys[^1];
        _keys.Add(key);
        _values.Add(value);
    }

    public void Sort()
    {
        if (!_isSorted)
        {
            CollectionsMarshal.AsSpan(_keys).Sort(CollectionsMarshal.AsSpan(_values));
            _isSorted = true;
        }
    }
}

/// <summary>Serves collected entries as rows, adding up repeats. Memory follows the entries, whatever the shape.</summary>
internal sealed class CoordinateReader : MatrixReader
{
    private readonly ReadContext _context;
    private readonly Coordinates _entries;

    public CoordinateReader(
        ReadContext context,
        MatrixFormat format,
        long rows,
        long columns,
        Coordinates entries,
        bool isFloat32 = false
    )
        : base(format)
    {
        (_context, _entries, IsSparse, IsFloat32) = (context, entries, true, isFloat32);
        (KnownRows, Columns) = RequireShape(context, rows, columns);
        entries.Sort();
    }

    public static (int Rows, int Columns) RequireShape(ReadContext context, long rows, long columns) =>
        rows switch
        {
            <= 0 => throw context.NoRows(),
            > Limits.SparseColumns => throw context.Error(
                $"{rows} rows are more than the limit of {Limits.SparseColumns} for this format."
            ),
            _ => ((int)rows, Limits.RequireColumns(context, columns, Limits.SparseColumns)),
        };

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var block = new SparseRows<T>();
        for (int row = 0, entry = 0; row < KnownRows; row++)
        {
            entry = AppendRow(block, row, entry);
            if (block.IsFull || row + 1 == KnownRows)
            {
                yield return new(block.AsMatrix(Columns));
                block.Clear();
            }
        }
    }

    private int AppendRow<T>(SparseRows<T> block, int row, int first)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int end = first;
        while (end < _entries.Count && _entries[end].Row == row)
        {
            end++;
        }

        block.AddRoom(end - first);
        var indices = block.Indices(block.Count - 1);
        var values = block.Values(block.Count - 1);
        for (int entry = first; entry < end; entry++)
        {
            var (_, column, value) = _entries[entry];
            (indices[entry - first], values[entry - first]) = (column, _context.Narrow<T>(value, row, column));
        }

        block.SortLast();
        block.RequireFiniteSums(_context, row);
        return end;
    }
}

using System.Numerics;

namespace RandSketch.Formats;

/// <summary>The three arrays of a CSR matrix, under SciPy's names, and the open file that they come from.</summary>
internal sealed record CsrArrays(
    IDisposable File,
    ElementSequence Starts,
    ElementSequence Indices,
    ElementSequence Data
);

/// <summary>Streams a CSR matrix, by reading its three arrays side by side.</summary>
internal sealed class CsrReader : MatrixReader
{
    private readonly ReadContext _context;
    private readonly Func<RunOptions, CsrArrays> _open;

    public CsrReader(
        ReadContext context,
        MatrixFormat format,
        int rows,
        int columns,
        bool isFloat32,
        Func<RunOptions, CsrArrays> open
    )
        : base(format)
    {
        _context = context;
        _open = open;
        KnownRows = rows;
        Columns = columns;
        IsSparse = true;
        IsFloat32 = isFloat32;
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var arrays = _open(run);
        using var file = arrays.File;
        var block = new SparseRows<T>();
        long start = arrays.Starts.NextInteger(0, 0);
        long storedEntries = Math.Min(arrays.Data.Count, arrays.Indices.Count);
        for (long row = 0; row < KnownRows; row++)
        {
            // A row must lie within both arrays, and fit in one array in memory.
            long end = arrays.Starts.NextInteger(start, Math.Min(storedEntries, start + Array.MaxLength));
            AppendRow(block, row, (int)(end - start), arrays);
            start = end;
            if (block.IsFull || row + 1 == KnownRows)
            {
                yield return new(block.AsMatrix(Columns));
                block.Clear();
            }
        }
    }

    private void AppendRow<T>(SparseRows<T> block, long row, int length, CsrArrays arrays)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        block.AddRoom(length);
        var columns = block.Indices(block.Count - 1);
        var values = block.Values(block.Count - 1);
        for (int entry = 0; entry < length; entry++)
        {
            columns[entry] = (int)arrays.Indices.NextInteger(0, Columns - 1);
            values[entry] = _context.Narrow<T>(arrays.Data.NextNumber(), row, columns[entry]);
        }

        block.SortLast();
        block.RequireFiniteSums(_context, row);
    }
}

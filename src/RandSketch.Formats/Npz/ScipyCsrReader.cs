using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Streams SciPy's CSR from a .npz file, by reading its three arrays side by side.</summary>
internal sealed class ScipyCsrReader : MatrixReader
{
    private readonly ReadContext _context;

    public ScipyCsrReader(ReadContext context, int rows, int columns, bool isFloat32)
        : base(MatrixFormat.Npz)
    {
        _context = context;
        KnownRows = rows;
        Columns = columns;
        IsSparse = true;
        IsFloat32 = isFloat32;
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var archive = new NpzArchive(_context);
        var starts = archive.Open("indptr");
        var indices = archive.Open("indices");
        var data = archive.Open("data");
        var block = new SparseRows<T>();
        long start = starts.NextInteger(0, 0);
        long storedEntries = Math.Min(data.Count, indices.Count);
        for (long row = 0; row < KnownRows; row++)
        {
            // A row must lie within both arrays, and fit in one array in memory.
            long end = starts.NextInteger(start, Math.Min(storedEntries, start + Array.MaxLength));
            AppendRow(block, row, (int)(end - start), indices, data);
            start = end;
            if (block.IsFull || row + 1 == KnownRows)
            {
                yield return new(block.AsMatrix(Columns));
                block.Clear();
            }
        }
    }

    private void AppendRow<T>(SparseRows<T> block, long row, int length, NpzArray indices, NpzArray data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        block.AddRoom(length);
        var columns = block.Indices(block.Count - 1);
        var values = block.Values(block.Count - 1);
        for (int entry = 0; entry < length; entry++)
        {
            columns[entry] = (int)indices.NextInteger(0, Columns - 1);
            values[entry] = _context.Narrow<T>(data.NextNumber(), row, columns[entry]);
        }

        block.SortLast();
        block.RequireFiniteSums(_context, row);
    }
}

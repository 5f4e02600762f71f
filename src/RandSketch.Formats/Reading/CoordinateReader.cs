using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Serves collected entries as rows, adding up repeats. Memory does not depend on the shape.</summary>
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
        _context = context;
        _entries = entries;
        IsSparse = true;
        IsFloat32 = isFloat32;
        (KnownRows, Columns) = RequireShape(context, rows, columns);
        entries.Sort();
    }

    /// <summary>Refuses a shape that is empty, or whose rows or columns an int cannot number.</summary>
    public static (int Rows, int Columns) RequireShape(ReadContext context, long rows, long columns)
    {
        if (rows <= 0)
        {
            throw context.NoRows();
        }

        if (rows > Limits.SparseColumns)
        {
            throw context.Error($"{rows} rows are more than the limit of {Limits.SparseColumns} for this format.");
        }

        return ((int)rows, Limits.RequireColumns(context, columns, Limits.SparseColumns));
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var block = new SparseRows<T>();
        int entry = 0;
        for (int row = 0; row < KnownRows; row++)
        {
            entry = AppendRow(block, row, entry);
            if (block.IsFull || row + 1 == KnownRows)
            {
                yield return new(block.AsMatrix(Columns));
                block.Clear();
            }
        }
    }

    /// <summary>Adds the row whose entries start at <paramref name="first"/>, and returns where they end.</summary>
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
            indices[entry - first] = column;
            values[entry - first] = _context.Narrow<T>(value, row, column);
        }

        block.SortLast();
        block.RequireFiniteSums(_context, row);
        return end;
    }
}

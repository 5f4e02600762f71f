namespace RandSketch.Formats;

/// <summary>A sparse matrix whose header states its shape. Repeated entries add up.</summary>
internal sealed class SparseReader : MatrixReader
{
    // An empty row takes no room in the file, but it takes time in every pass.
    private const long RowsAlwaysAllowed = 1 << 24;
    private const long RowsPerByte = 100;

    private readonly ReadContext _context;
    private readonly Func<RunOptions, SparsePass> _open;

    public SparseReader(
        ReadContext context,
        MatrixFormat format,
        (int Rows, int Columns) shape,
        Func<RunOptions, SparsePass> open,
        bool isFloat32 = false
    )
        : base(format)
    {
        _context = context;
        _open = open;
        (KnownRows, Columns) = shape;
        IsSparse = true;
        IsFloat32 = isFloat32;
    }

    /// <summary>Refuses a shape that is empty, or past the limits.</summary>
    public static (int Rows, int Columns) RequireShape(ReadContext context, long rows, long columns)
    {
        if (rows <= 0)
        {
            throw context.NoRows();
        }

        RequireModest(context, rows, "rows");
        return ((int)rows, Limits.RequireColumns(context, columns, Limits.SparseColumns));
    }

    public static void RequireModest(ReadContext context, long count, string lines)
    {
        long limit = Math.Clamp(context.Source.Length * RowsPerByte, RowsAlwaysAllowed, Limits.SparseColumns);
        if (count > limit)
        {
            throw context.Error(
                $"{count} {lines} are more than the limit of {limit} for a sparse file of "
                    + $"{context.Source.Length} bytes. Correct its shape, or save it without the empty ones."
            );
        }
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var (lengths, nextEntry, opened) = _open(run);
        using var file = opened;
        var block = new SparseRows<T>();
        foreach (var (row, length) in lengths.Index())
        {
            block.StartRow(length);
            for (int entry = 0; entry < length; entry++)
            {
                var (column, value) = nextEntry();
                block.Add(column, _context.Narrow<T>(value, row, column));
            }

            block.EndRow(_context, row);
            if (block.IsFull || row + 1 == KnownRows)
            {
                yield return new(block.AsMatrix(Columns));
                block.Clear();
            }
        }
    }
}

/// <summary>The length of each row, a function that gives their entries in turn, and the file of those.</summary>
internal sealed record SparsePass(
    IEnumerable<int> Lengths,
    Func<(int Column, double Value)> NextEntry,
    IDisposable? File = null
);

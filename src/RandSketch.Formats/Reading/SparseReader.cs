using System.Numerics;

namespace RandSketch.Formats;

/// <summary>A sparse matrix whose header states its shape. Repeated entries add up.</summary>
internal abstract class SparseReader : MatrixReader
{
    // An empty row takes no room in the file, but it takes time in every pass.
    private const long RowsAlwaysAllowed = 1 << 24;
    private const long RowsPerByte = 100;

    protected SparseReader(ReadContext context, MatrixFormat format, (int Rows, int Columns) shape, bool isFloat32)
        : base(format)
    {
        Context = context;
        (KnownRows, Columns) = shape;
        IsSparse = true;
        IsFloat32 = isFloat32;
    }

    protected ReadContext Context { get; }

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

    /// <summary>Makes blocks from the length of each row, and a function that gives their entries.</summary>
    protected IEnumerable<Block<T>> Blocks<T>(IEnumerable<int> lengths, Func<(int Column, double Value)> next)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var block = new SparseRows<T>();
        foreach (var (row, length) in lengths.Index())
        {
            block.AddRoom(length);
            var columns = block.Indices(block.Count - 1);
            var values = block.Values(block.Count - 1);
            for (int entry = 0; entry < length; entry++)
            {
                (columns[entry], double value) = next();
                values[entry] = Context.Narrow<T>(value, row, columns[entry]);
            }

            block.SortLast();
            block.RequireFiniteSums(Context, row);
            if (block.IsFull || row + 1 == KnownRows)
            {
                yield return new(block.AsMatrix(Columns));
                block.Clear();
            }
        }
    }
}

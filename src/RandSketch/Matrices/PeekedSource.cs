using System.Numerics;

namespace RandSketch;

/// <summary>Looks at the first rows of a source, even one that can be read only once.</summary>
internal static class PeekedSource
{
    /// <summary>Returns the first rows, and a source that still has every row. Use that in place of this one.</summary>
    public static (RowMatrix<T> First, RowSource<T> All) Peek<T>(this RowSource<T> source, int rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (source is RowMatrix<T> matrix)
        {
            return (matrix.Slice(0, Math.Min(rows, matrix.Rows)), source);
        }

        var cursor = new RowCursor<T>(source, run.Silent);
        var first = new RowBuffer<T>(source.Columns, source.IsSparse);
        try
        {
            first.Append(cursor.Take(rows));
        }
        catch
        {
            cursor.Dispose();
            throw;
        }

        if (source.CanReread)
        {
            cursor.Dispose();
            return (first.AsMatrix(), source);
        }

        // A stream cannot start again, so the new source takes over the open cursor.
        return (first.AsMatrix(), new Resumed<T>(source, first.AsMatrix(), cursor));
    }

    /// <summary>The rows that were looked at, and then the rest of the stream.</summary>
    private sealed class Resumed<T>(RowSource<T> source, RowMatrix<T> first, RowCursor<T> rest) : RowSource<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override long? KnownRows => source.KnownRows;

        public override int Columns => source.Columns;

        public override bool IsSparse => source.IsSparse;

        public override bool CanReread => false;

        public override IEnumerable<RowMatrix<T>> ReadBlocks(RunOptions? run = null)
        {
            using (rest)
            {
                var block = first;
                while (block.Rows > 0)
                {
                    yield return block;
                    block = rest.Take(first.Rows);
                }
            }
        }
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>Looks at the first rows of a source, even one that can be read only once.</summary>
internal static class PeekedSource
{
    /// <summary>The first rows, and a source to use in place of this one, which still has them all.</summary>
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

        if (!source.CanReread)
        {
            return (first.AsMatrix(), new Resumed<T>(source, first.AsMatrix(), cursor));
        }

        cursor.Dispose();
        return (first.AsMatrix(), source);
    }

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
                for (var block = first; block.Rows > 0; block = rest.Take(first.Rows))
                {
                    yield return block;
                }
            }
        }
    }
}

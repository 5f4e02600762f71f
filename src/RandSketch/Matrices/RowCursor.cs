using System.Numerics;

namespace RandSketch;

/// <summary>One pass over a source, in blocks of the size that the caller chooses.</summary>
internal sealed class RowCursor<T>(RowSource<T> source, RunOptions run) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IEnumerator<RowMatrix<T>> _blocks = source.ReadBlocks(run).GetEnumerator();

    // What has not yet been taken from the source's current block.
    private RowMatrix<T>? _rest;

    // Holds copies of rows that come from more than one of the source's blocks.
    private RowBuffer<T>? _joined;

    /// <summary>
    /// The next <paramref name="rows"/> rows, or fewer at the end. They are valid until the next call.
    /// </summary>
    public RowMatrix<T> Take(int rows)
    {
        _joined?.Clear();
        int missing = rows;
        while (missing > 0)
        {
            var piece = TakeFromOneBlock(missing);
            if (piece is null)
            {
                break;
            }

            // A piece that is the whole answer needs no copy. A matrix is one block, so no more can follow it.
            if (piece.Rows == rows || source is RowMatrix<T>)
            {
                return piece;
            }

            _joined ??= new RowBuffer<T>(source.Columns, source.IsSparse, Math.Min(rows, source.KnownRows ?? 0));
            _joined.Append(piece);
            missing -= piece.Rows;
        }

        var taken = _joined ?? new RowBuffer<T>(source.Columns, source.IsSparse);
        return taken.AsMatrix();
    }

    public void Dispose() => _blocks.Dispose();

    /// <summary>A view of the next rows, up to the end of their block. It is null at the end of the source.</summary>
    private RowMatrix<T>? TakeFromOneBlock(int mostRows)
    {
        while (_rest is null || _rest.Rows == 0)
        {
            if (!_blocks.MoveNext())
            {
                return null;
            }

            _rest = _blocks.Current;
        }

        int count = Math.Min(mostRows, _rest.Rows);
        var piece = _rest.Slice(0, count);
        _rest = _rest.Slice(count, _rest.Rows - count);
        return piece;
    }
}

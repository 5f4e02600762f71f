using System.Numerics;

namespace RandSketch;

/// <summary>One pass over a source, in blocks of the size that the caller chooses.</summary>
internal sealed class RowCursor<T>(RowSource<T> source, RunOptions run) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IEnumerator<RowMatrix<T>> _blocks = source.ReadBlocks(run).GetEnumerator();
    private RowMatrix<T>? _rest;
    private RowBuffer<T>? _joined;

    /// <summary>The next <paramref name="rows"/> rows, or fewer at the end. They are valid until the next call.</summary>
    public RowMatrix<T> Take(int rows)
    {
        _joined?.Clear();
        for (int missing = rows; missing > 0 && HasRows(); )
        {
            int count = Math.Min(missing, _rest!.Rows);
            var piece = _rest.Slice(0, count);
            (_rest, missing) = (_rest.Slice(count, _rest.Rows - count), missing - count);
            if (count == rows || source is RowMatrix<T>)
            {
                return piece;
            }

            _joined ??= new RowBuffer<T>(source.Columns, source.IsSparse, Math.Min(rows, source.KnownRows ?? 0));
            _joined.Append(piece);
        }

        return (_joined ?? new RowBuffer<T>(source.Columns, source.IsSparse)).AsMatrix();
    }

    public void Dispose() => _blocks.Dispose();

    private bool HasRows()
    {
        while (_rest is not { Rows: > 0 })
        {
            if (!_blocks.MoveNext())
            {
                return false;
            }

            _rest = _blocks.Current;
        }

        return true;
    }
}

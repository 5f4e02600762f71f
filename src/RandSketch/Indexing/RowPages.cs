using System.Numerics;

namespace RandSketch;

/// <summary>
/// Rows in several matrices, of which some may lie in a mapped file. It never changes. A longer one shares its pages,
/// so only the newest of a line may be appended to.
/// </summary>
internal sealed class RowPages<T> : RowSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Fewer rows than this are copied into a page that is still open, so that pages stay few.
    private const long SmallestOwnPage = 1 << 20;

    // An open page is copied as it grows, and this bounds that pause.
    private const long LargestOpenPage = 16 << 20;

    private readonly RowMatrix<T>[] _pages;

    // Each page's first row, and then the number of all rows.
    private readonly int[] _starts;

    // The last page's memory, if it can take more rows.
    private readonly RowBuffer<T>? _open;

    private RowPages(RowMatrix<T>[] pages, int[] starts, RowBuffer<T>? open)
    {
        _pages = pages;
        _starts = starts;
        _open = open;
    }

    public static RowPages<T> Empty { get; } = new([], [0], open: null);

    public int Count => _starts[^1];

    public override long? KnownRows => Count;

    /// <summary>Later pages of sparse rows may be wider, and never narrower.</summary>
    public override int Columns => _pages is [] ? 0 : _pages[^1].Columns;

    public override bool IsSparse => _pages is [{ IsSparse: true }, ..];

    public long Bytes => _pages.Sum(page => page.Bytes);

    /// <summary>Each page at the full width, with the number of its first row.</summary>
    public IEnumerable<(RowMatrix<T> Rows, int First)> Pages => _pages.Select((page, i) => (Widened(page), _starts[i]));

    public override IEnumerable<RowMatrix<T>> ReadBlocks(RunOptions? run = null) => _pages.Select(Widened);

    /// <param name="rows">The further rows.</param>
    /// <param name="mayKeep">Whether their memory lasts and stays as it is, so that it need not be copied.</param>
    /// <param name="run">The threads.</param>
    public RowPages<T> With(RowMatrix<T> rows, bool mayKeep, RunOptions run)
    {
        int total = checked(Count + rows.Rows);
        if (rows.Bytes >= SmallestOwnPage)
        {
            return new([.. _pages, mayKeep ? rows : rows.Copy(run)], [.. _starts, total], open: null);
        }

        // A change that failed may have left rows in the open page. It is then closed.
        bool fitsOpenPage = _open is not null && _open.Rows == _pages[^1].Rows && _pages[^1].Bytes < LargestOpenPage;
        var open = fitsOpenPage ? _open! : new RowBuffer<T>(rows.Columns, rows.IsSparse);
        open.Widen(rows.Columns);
        open.Append(rows);
        int kept = fitsOpenPage ? _pages.Length - 1 : _pages.Length;
        return new([.. _pages.AsSpan(0, kept), open.AsMatrix()], [.. _starts.AsSpan(0, kept + 1), total], open);
    }

    public (RowMatrix<T> Page, int Row) Locate(int row)
    {
        int page = 0;
        for (int left = _pages.Length; left > 1; left -= left / 2)
        {
            page += _starts[page + (left / 2)] <= row ? left / 2 : 0;
        }

        return (_pages[page], row - _starts[page]);
    }

    /// <summary>The chosen rows. They are a copy, unless they lie together in one page.</summary>
    public RowMatrix<T> Read(ReadOnlySpan<int> chosen)
    {
        RowBuffer<T>? copy = null;
        for (int done = 0; done < chosen.Length; )
        {
            var (page, first) = Locate(chosen[done]);
            int count = 1;
            int most = Math.Min(chosen.Length - done, page.Rows - first);
            while (count < most && chosen[done + count] == chosen[done] + count)
            {
                count++;
            }

            var together = Widened(page.Slice(first, count));
            if (count == chosen.Length)
            {
                return together;
            }

            copy ??= new RowBuffer<T>(Columns, IsSparse, chosen.Length);
            copy.Append(together);
            done += count;
        }

        return (copy ?? new RowBuffer<T>(Columns, IsSparse)).AsMatrix();
    }

    /// <summary>The chosen rows, which must ascend, in runs of a handy size that each lie within one page.</summary>
    public IEnumerable<int[]> ByPages(int[] chosen)
    {
        int most = RowsPerPage();
        for (int done = 0; done < chosen.Length; )
        {
            var (page, row) = Locate(chosen[done]);
            int found = chosen.AsSpan(done).BinarySearch(chosen[done] - row + page.Rows);
            int count = Math.Min(most, found < 0 ? ~found : found);
            yield return chosen[done..(done + count)];
            done += count;
        }
    }

    /// <summary>The chosen rows alone, in memory of their own.</summary>
    public RowPages<T> Keep(int[] chosen, RunOptions run) =>
        chosen.Chunk(RowsPerPage()).Aggregate(Empty, (kept, piece) => kept.With(Read(piece), mayKeep: false, run));

    /// <summary>So many rows make a page of a handy size.</summary>
    public int RowsPerPage() =>
        (int)Math.Clamp(2 * LargestOpenPage / Math.Max(1, Bytes / Math.Max(1, Count)), 1, 1 << 20);

    private RowMatrix<T> Widened(RowMatrix<T> page) =>
        page is SparseMatrix<T> sparse ? sparse.WithWidth(Columns) : page;
}

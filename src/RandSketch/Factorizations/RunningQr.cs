namespace RandSketch;

/// <summary>
/// The R factor of rows that arrive in blocks. Each block is factored beneath the R so far, which is as stable as one
/// QR.
/// </summary>
internal sealed class RunningQr(int columns, RunOptions run)
{
    // Each strip of rows can have a thread of its own, but adds one more R to be factored at the end.
    private const int MostStrips = 4;

    // With this many rows for each column, the R that is carried along adds an eighth to a block's height.
    private const long LeastRowsPerColumn = 8;

    // Narrow blocks are taller than that, up to a size that can stay in cache.
    private const int CachedBytes = 4 << 20;

    // A stack's height is a multiple of this, so that each of its columns starts on a cache line.
    private const int DoublesPerLine = Simd.CacheLine / sizeof(double);

    /// <summary>R, square. It has the rows' Gram matrix.</summary>
    public DenseMatrix<double> R { get; private set; } = new(0, columns);

    /// <summary>The best number of rows to add at a time.</summary>
    public int BlockRows
    {
        get
        {
            int cachedRows = CachedBytes / sizeof(double) / Math.Max(1, columns);
            return (int)Math.Min(int.MaxValue / 2, Math.Max(LeastRowsPerColumn * columns, cachedRows));
        }
    }

    /// <summary>
    /// As <see cref="Add"/>, for tall parts. Strips of rows are factored in parallel, and then their Rs together.
    /// </summary>
    public void AddAll(params DenseMatrix<double>[] parts)
    {
        int rows = parts[0].Rows;
        int strips = (int)Math.Min(MostStrips, (rows + (long)BlockRows - 1) / BlockRows);
        if (strips <= 1)
        {
            Add(parts);
            return;
        }

        // An even number of equal strips keeps threads level. It depends on the size alone, so threads change no bit.
        strips += strips % 2;
        int stripRows = (rows + strips - 1) / strips;
        var stripRun = run with { Threads = Math.Max(1, run.Threads / strips) };
        var stacked = new DenseMatrix<double>(strips * columns, columns);
        ParallelLoop.ForRanges(rows, stripRows, run, (first, count) =>
        {
            var strip = new RunningQr(columns, stripRun);
            strip.AddInBlocks(parts, first, first + count);
            strip.R.CopyTo(stacked.Slice(first / stripRows * columns, columns));
        });
        Add(stacked);
    }

    /// <summary>Adds rows that are given as parts side by side. Columns that no part covers are zero.</summary>
    public void Add(params ReadOnlySpan<DenseMatrix<double>> parts)
    {
        // The stack is R, then the new rows, then zeros up to a height that is at least the width.
        int rows = parts[0].Rows;
        int filledRows = R.Rows + rows;
        int height = (Math.Max(columns, filledRows) + DoublesPerLine - 1) & -DoublesPerLine;
        MemoryLimit.RequireScratch(
            (double)sizeof(double) * columns * height,
            1,
            $"A QR factorisation of {columns} columns"
        );

        // HouseholderQr takes it transposed.
        using var memory = new Scratch<double>((long)columns * height);
        var transposed = memory.AsDenseMatrix(columns, height);
        R.TransposeTo(transposed.ColumnSlice(0, R.Rows), run);
        int column = 0;
        foreach (var part in parts)
        {
            part.TransposeTo(transposed.Window(column, R.Rows, part.Columns, rows), run);
            column += part.Columns;
        }

        transposed.Window(column, R.Rows, columns - column, rows).Clear(run);
        transposed.ColumnSlice(filledRows, height - filledRows).Clear(run);
        R = new HouseholderQr<double>(transposed, run).R;
    }

    private void AddInBlocks(DenseMatrix<double>[] parts, int firstRow, int endRow)
    {
        for (long start = firstRow; start < endRow; start += BlockRows)
        {
            int count = (int)Math.Min(BlockRows, endRow - start);
            Add(Array.ConvertAll(parts, part => part.Slice((int)start, count)));
        }
    }
}

namespace RandSketch;

/// <summary>The R factor of rows that arrive in blocks: each block is factored beneath the R so far. It is as stable as one QR.</summary>
internal sealed class RunningQr(int columns, RunOptions run)
{
    private const int MostBlocksTogether = 4;

    /// <summary>R, square. It has the rows' Gram matrix.</summary>
    public DenseMatrix<double> R { get; private set; } = new(0, columns);

    /// <summary>Enough rows that the R carried along adds little work, and few enough to stay in cache where that is possible.</summary>
    public int BlockRows =>
        (int)Math.Min(int.MaxValue / 2, Math.Max(8L * columns, (4 << 20) / sizeof(double) / Math.Max(1, columns)));

    /// <summary>As <see cref="Add"/>, for tall parts. Blocks are factored side by side, each on one thread, and then their Rs together.</summary>
    public void AddAll(params DenseMatrix<double>[] parts)
    {
        int rows = parts[0].Rows,
            blocks = (int)Math.Min(MostBlocksTogether, (rows + (long)BlockRows - 1) / BlockRows);
        if (blocks <= 1)
        {
            Add(parts);
            return;
        }

        // An even number of equal shares keeps threads level, and is fixed by the size alone.
        blocks += blocks % 2;
        int share = (rows + blocks - 1) / blocks;
        var stacked = new DenseMatrix<double>(blocks * columns, columns);
        ParallelLoop.ForRanges(rows, share, run, (first, count) =>
        {
            var alone = new RunningQr(columns, run with { Threads = Math.Max(1, run.Threads / blocks) });
            for (long start = first; start < first + count; start += BlockRows)
            {
                alone.Add([
                    .. parts.Select(part => part.Slice((int)start, (int)Math.Min(BlockRows, first + count - start))),
                ]);
            }

            alone.R.CopyTo(stacked.Slice(first / share * columns, columns));
        });
        Add(stacked);
    }

    /// <summary>Adds rows that are given as parts side by side. Columns that no part covers are zero.</summary>
    public unsafe void Add(params ReadOnlySpan<DenseMatrix<double>> parts)
    {
        int rows = parts[0].Rows,
            column = 0,
            height = (Math.Max(columns, R.Rows + rows) + 7) & ~7;
        MemoryLimit.RequireScratch(
            (double)sizeof(double) * columns * height,
            1,
            $"A QR factorisation of {columns} columns"
        );
        using var memory = new Scratch<double>((long)columns * height);
        var transposed = new DenseMatrix<double>(memory.Start, columns, height);
        R.TransposeTo(transposed.Window(0, 0, columns, R.Rows), run);
        foreach (var part in parts)
        {
            part.TransposeTo(transposed.Window(column, R.Rows, part.Columns, rows), run);
            column += part.Columns;
        }

        transposed.Window(column, R.Rows, columns - column, rows).Clear(run);
        transposed.ColumnSlice(R.Rows + rows, height - R.Rows - rows).Clear(run);
        R = new HouseholderQr<double>(transposed, run).R;
    }
}

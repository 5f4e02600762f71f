namespace RandSketch;

/// <summary>The R factor of rows that arrive in blocks: each block is factored beneath the R so far. It is as stable as one QR.</summary>
internal sealed class RunningQr(int columns, RunOptions run)
{
    /// <summary>R, square. It has the rows' Gram matrix.</summary>
    public DenseMatrix<double> R { get; private set; } = new(0, columns);

    /// <summary>Enough rows that the R carried along adds little work, and few enough to stay in cache where that is possible.</summary>
    public int BlockRows => (int)Math.Min(int.MaxValue / 2, Math.Max(8L * columns, (4 << 20) / sizeof(double) / Math.Max(1, columns)));

    /// <summary>As <see cref="Add"/>, a block at a time, so that tall parts are not copied whole.</summary>
    public void AddAll(params DenseMatrix<double>[] parts)
    {
        for (long first = 0; first < parts[0].Rows; first += BlockRows)
        {
            Add([.. parts.Select(part => part.Slice((int)first, (int)Math.Min(BlockRows, part.Rows - first)))]);
        }
    }

    /// <summary>Adds rows that are given as parts side by side. Columns that no part covers are zero.</summary>
    public void Add(params ReadOnlySpan<DenseMatrix<double>> parts)
    {
        int rows = parts[0].Rows, column = 0;
        var transposed = new DenseMatrix<double>(columns, Math.Max(columns, R.Rows + rows));
        R.TransposeTo(transposed.Window(0, 0, columns, R.Rows), run);
        foreach (var part in parts)
        {
            part.TransposeTo(transposed.Window(column, R.Rows, part.Columns, rows), run);
            column += part.Columns;
        }

        R = new HouseholderQr<double>(transposed, run).R;
    }
}

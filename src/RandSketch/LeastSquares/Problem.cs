namespace RandSketch;

/// <summary>A problem in double. Each right-hand side is a row of <paramref name="Targets"/>, scaled to a length near 1.</summary>
internal sealed record Problem(RowSource<double> A, DenseMatrix<double> Targets, LeastSquaresOptions Options, double RankTolerance, RunOptions Run)
{
    public int Height => Targets.Columns;

    /// <summary>Set if A and the targets hold only this process's rows.</summary>
    public Share? Share { get; init; }

    public long TotalHeight => Share?.Total ?? Height;

    public int Features => A.Columns;

    public int Unknowns => Features + (Options.Intercept ? 1 : 0);

    public int Sides => Targets.Rows;

    public static InvalidInputException Mismatch(string heightOfA, long heightOfB) => new($"A has {heightOfA} rows, but B has {heightOfB}. They need one row for each observation.");

    /// <summary>One pass over A, which also holds it to B's height.</summary>
    public IEnumerable<NumberedRows<double>> Checked(IEnumerable<NumberedRows<double>> blocks)
    {
        long seen = 0;
        foreach (var block in blocks)
        {
            seen += block.Rows.Rows;
            yield return seen <= Height ? block : throw Mismatch($"more than {Height}", Height);
        }

        if (seen < Height)
        {
            throw Mismatch($"{seen}", Height);
        }
    }

    /// <summary>The columns that go beside A's rows: ones for the intercept, then the right-hand sides.</summary>
    public DenseMatrix<double> Beside(int firstRow, int rows)
    {
        int ones = Unknowns - Features;
        var beside = DenseMatrix<double>.Uninitialized(rows, ones + Sides);
        Targets.Window(0, firstRow, Sides, rows).TransposeTo(beside.Window(0, ones, rows, Sides), Run);
        for (int row = 0; row < rows * ones; row++)
        {
            beside[row, 0] = 1;
        }

        return beside;
    }

    /// <summary>The rows √L·I that turn a ridge into plain least squares.</summary>
    public void AddRidge(RunningQr qr, int size)
    {
        if (Options.Ridge > 0)
        {
            var rows = DenseMatrix<double>.Identity(size);
            rows.Scale(Math.Sqrt(Options.Ridge), Run);
            qr.Add(rows);
        }
    }
}

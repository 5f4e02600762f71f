using System.Numerics;

namespace RandSketch;

/// <summary>
/// Running sums of columns, in double. Each value counts from its column's first, so a large common offset loses no
/// digits.
/// </summary>
internal sealed unsafe class ColumnSums<T>(int columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A thread takes at least this many columns, so that it reads several cache lines of each row.
    private const int FewestColumnsPerThread = 64;

    private readonly double[] _origin = new double[columns];
    private readonly double[] _sums = new double[columns];

    public long Rows { get; private set; }

    /// <summary>For sparse rows, how many entries each column has.</summary>
    public long[] Entries { get; } = new long[columns];

    public void Add(RowMatrix<T> rows, RunOptions run)
    {
        if (rows is SparseMatrix<T> sparse)
        {
            AddSparse(sparse);
        }
        else if (rows.Rows > 0)
        {
            AddDense(rows.ToDense(), run);
        }

        Rows += rows.Rows;
    }

    public double[] Mean() =>
        [.. _sums.Select((sum, column) => (_origin[column] * ((double)Entries[column] / Rows)) + (sum / Rows))];

    /// <summary>
    /// The mean of all processes' rows. The second sum corrects the first, so a large common offset still loses no
    /// digits.
    /// </summary>
    public double[] Mean(Partition? partition)
    {
        if (partition is null)
        {
            return Mean();
        }

        double[] own = Rows == 0 ? new double[columns] : Mean();
        double[] mean = new double[columns];
        double shareOfRows = (double)Rows / partition.Total;
        for (int round = 0; round < 2; round++)
        {
            double[] rest = [.. own.Select((value, column) => (value - mean[column]) * shareOfRows)];
            partition.Team.Sum<double>(rest);
            mean.AsSpan().AddScaled(1, rest);
        }

        return mean;
    }

    private void AddSparse(SparseMatrix<T> rows)
    {
        using var csr = rows.Pin();
        for (long entry = csr.Starts[0]; entry < csr.Starts[rows.Rows]; entry++)
        {
            int column = csr.Indices[entry];
            double value = double.CreateTruncating(csr.Values[entry]);
            if (Entries[column] == 0)
            {
                _origin[column] = value;
            }

            Entries[column]++;
            _sums[column] += value - _origin[column];
        }
    }

    private void AddDense(DenseMatrix<T> rows, RunOptions run)
    {
        if (Rows == 0)
        {
            rows.Slice(0, 1).ConvertTo(new DenseMatrix<double>(_origin, 1, columns), run);
        }

        Array.Fill(Entries, Rows + rows.Rows);
        using var pinned = rows.Pin();
        int columnsPerThread = Math.Max(FewestColumnsPerThread, (columns + run.Threads - 1) / run.Threads);
        ParallelLoop.ForRanges(columns, columnsPerThread, run, (first, count) =>
        {
            fixed (double* origin = &_origin[first])
            fixed (double* sums = &_sums[first])
            {
                for (int row = 0; row < rows.Rows; row++)
                {
                    Vectors.AddWidened(pinned.Raw[row] + first, origin, sums, count);
                }
            }
        });
    }
}

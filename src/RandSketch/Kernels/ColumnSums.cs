using System.Numerics;
using System.Runtime.CompilerServices;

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

    // The sums stay in registers for this many rows, while the next as many are fetched.
    private const int GroupRows = 8;

    private readonly double[] _origin = new double[columns];
    private readonly double[] _sums = new double[columns];
    private readonly double[] _squares = new double[columns];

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

    /// <summary>The mean of all processes' rows.</summary>
    public double[] Mean(Partition? partition) => partition?.Mean(Rows == 0 ? new double[columns] : Mean()) ?? Mean();

    /// <summary>Each column's standard deviation over all processes' rows, dense or sparse, about their mean.</summary>
    public double[] Deviations(double[] mean, Partition? partition)
    {
        double[] squares = new double[columns];
        for (int column = 0; column < columns; column++)
        {
            // The entries spread about their own mean, which lies apart from the whole one. So do the zeros.
            long entries = Entries[column];
            double fromOrigin = entries == 0 ? 0 : _sums[column] / entries;
            double within = Math.Max(0, _squares[column] - (fromOrigin * _sums[column]));
            double apart = _origin[column] - mean[column] + fromOrigin;
            squares[column] = within + (entries * apart * apart) + ((Rows - entries) * mean[column] * mean[column]);
        }

        partition?.Team.Sum<double>(squares);
        return Array.ConvertAll(squares, sum => Math.Sqrt(sum / (partition?.Total ?? Rows)));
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
            double fromOrigin = value - _origin[column];
            _sums[column] += fromOrigin;
            _squares[column] += fromOrigin * fromOrigin;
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
            fixed (double* squares = &_squares[first])
            {
                var loop = new DenseLoop(pinned.Raw.Window(0, first, rows.Rows, count), origin, sums, squares);
                Simd.Run<double, DenseLoop>(ref loop);
            }
        });
    }

    /// <summary>
    /// Each column takes its rows in order, so the bits depend on neither the groups nor the vector width.
    /// </summary>
    private readonly struct DenseLoop(RawMatrix<T> rows, double* origin, double* sums, double* squares)
        : ISimdLoop<double>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            long stride = rows.Stride;
            int columns = rows.Columns;
            for (int first = 0; first < rows.Rows; first += GroupRows)
            {
                T* group = rows[first];
                long length = Math.Min(GroupRows, rows.Rows - first) * stride;
                int column = 0;
                for (; column + TS.Count <= columns; column += TS.Count)
                {
                    TV from = TS.Load(origin + column);
                    TV sum = TS.Load(sums + column);
                    TV square = TS.Load(squares + column);
                    for (T* x = group + column, end = x + length; x < end; x += stride)
                    {
                        Simd.PrefetchFar(x + length);
                        TV value = TS.Subtract(TS.LoadWidened(x), from);
                        sum = TS.Add(sum, value);
                        square = TS.Add(square, TS.Multiply(value, value));
                    }

                    TS.Store(sums + column, sum);
                    TS.Store(squares + column, square);
                }

                for (; column < columns; column++)
                {
                    for (T* x = group + column, end = x + length; x < end; x += stride)
                    {
                        double value = double.CreateTruncating(*x) - origin[column];
                        sums[column] += value;
                        squares[column] += value * value;
                    }
                }
            }
        }
    }
}

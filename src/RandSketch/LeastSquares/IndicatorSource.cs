using System.Numerics;

namespace RandSketch;

/// <summary>
/// A's rows with their indicators after them. The rows are sparse if A is, or if the indicators are many.
/// </summary>
internal sealed class IndicatorSource<T> : RowSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Sparse rows pay when there are this many columns, and under one in so many holds an entry.
    private const int FewestSparseColumns = 64;
    private const int ColumnsPerSparseEntry = 8;

    private const int NoColumn = -1;

    private readonly RowSource<T> _numbers;

    // For each categorical column, each row's indicator.
    private readonly int[][] _indicators;

    public IndicatorSource(RowSource<T> numbers, ModelTerms terms, IReadOnlyList<CategoricalColumn> categorical)
    {
        _numbers = numbers;
        _indicators = new int[categorical.Count][];
        Columns = numbers.Columns;
        foreach (var (place, term) in terms.Categorical.Index())
        {
            // Only a row of weight 0 can have a level without an indicator, other than the baseline.
            int first = Columns;
            int[] own = term.IndicatorsOf(categorical[place].Values);
            _indicators[place] = Array.ConvertAll(own, indicator => indicator >= 0 ? first + indicator : NoColumn);
            Columns += term.Indicators;
        }

        long entries = numbers.Columns + categorical.Count;
        IsSparse = numbers.IsSparse || (Columns >= FewestSparseColumns && Columns > ColumnsPerSparseEntry * entries);
    }

    public override long? KnownRows => _numbers.KnownRows;

    public override int Columns { get; }

    public override bool IsSparse { get; }

    public override bool CanReread => _numbers.CanReread;

    public override IEnumerable<RowMatrix<T>> ReadBlocks(RunOptions? run = null)
    {
        int height = _indicators[0].Length;
        foreach (var (rows, first) in _numbers.InPieces(run ?? RunOptions.Default))
        {
            if (first + rows.Rows > height)
            {
                throw Problem.Mismatch($"more than {height}", height);
            }

            yield return IsSparse ? WidenSparse(rows, (int)first) : WidenDense(rows.ToDense(), (int)first);
        }
    }

    private DenseMatrix<T> WidenDense(DenseMatrix<T> rows, int first)
    {
        var wide = new DenseMatrix<T>(rows.Rows, Columns);
        for (int row = 0; row < rows.Rows; row++)
        {
            rows.Row(row).CopyTo(wide.Row(row));
            foreach (int[] columns in _indicators)
            {
                if (columns[first + row] != NoColumn)
                {
                    wide[row, columns[first + row]] = T.One;
                }
            }
        }

        return wide;
    }

    private SparseMatrix<T> WidenSparse(RowMatrix<T> rows, int first)
    {
        long[] starts = new long[rows.Rows + 1];
        List<int> indices = [];
        List<T> values = [];
        for (int row = 0; row < rows.Rows; row++)
        {
            var stored = rows.StoredValues(row);
            values.AddRange(stored);
            for (int position = 0; position < stored.Length; position++)
            {
                indices.Add(rows.ColumnOfStored(row, position));
            }

            foreach (int[] columns in _indicators)
            {
                if (columns[first + row] != NoColumn)
                {
                    indices.Add(columns[first + row]);
                    values.Add(T.One);
                }
            }

            starts[row + 1] = indices.Count;
        }

        return SparseMatrix<T>.Trusted(Columns, starts, indices.ToArray(), values.ToArray());
    }
}

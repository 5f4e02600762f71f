namespace RandSketch;

/// <summary>Runs <see cref="NormalProduct"/> on one chunk of rows, for several vectors.</summary>
internal static unsafe class NormalChunk
{
    // Each vector goes over this much of the chunk before the next one does, while it is cached.
    private const int SharedBytes = 128 << 10;
    private const int SharedSparseRows = 1024;

    // The dense kernel takes this many rows at a time.
    private const int GroupRows = 4;

    public static int WholeGroups(int rows) => Math.Max(GroupRows, rows / GroupRows * GroupRows);

    /// <summary>Sets a row of sums for each vector: Aᵀt, then Σc·t, then Σt².</summary>
    /// <param name="rows">The chunk of A.</param>
    /// <param name="vectors">One to a row. If they are longer than A's rows, they end with an intercept.</param>
    /// <param name="targets">A row of b for each vector, or null for none.</param>
    /// <param name="constants">One row that holds c, the intercept's column, or null for ones.</param>
    /// <param name="sums">Its rows must be contiguous.</param>
    public static void Sum(
        RowMatrix<double> rows,
        DenseMatrix<double> vectors,
        DenseMatrix<double>? targets,
        DenseMatrix<double>? constants,
        RawMatrix<double> sums
    )
    {
        using var dense = rows.IsSparse ? default : rows.ToDense().Pin();
        using var sparse = rows is SparseMatrix<double> csr ? csr.Pin() : default;
        using var pinnedVectors = vectors.Pin();
        using var pinnedTargets = targets?.Pin() ?? default;
        using var pinnedConstants = constants?.Pin() ?? default;
        int features = rows.Columns;
        int step = rows.IsSparse ? SharedSparseRows : WholeGroups(SharedBytes / sizeof(double) / Math.Max(1, features));
        new Span<double>(sums.Start, sums.Rows * sums.Columns).Clear();
        for (int first = 0; first < rows.Rows; first += step)
        {
            int count = Math.Min(step, rows.Rows - first);
            for (int i = 0; i < vectors.Rows; i++)
            {
                var product = new NormalProduct
                {
                    Vector = pinnedVectors.Raw[i],
                    Offset = vectors.Columns > features ? vectors[i, features] : 0,
                    Targets = targets is null ? null : pinnedTargets.Raw[i] + first,
                    Constants = constants is null ? null : pinnedConstants.Raw[0] + first,
                    Sums = sums[i],
                };
                if (rows.IsSparse)
                {
                    product.Add(sparse, first, count);
                }
                else
                {
                    product.Add(dense.Raw.Slice(first, count));
                }

                sums[i][features] += product.Total;
                sums[i][features + 1] += product.Squares;
            }
        }
    }
}

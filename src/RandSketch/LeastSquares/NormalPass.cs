namespace RandSketch;

/// <summary>For one vector v, with t = Av − b or t = Av: Aᵀt + L·v, and ‖t‖.</summary>
internal sealed record NormalResult(double[] Vector, double Length)
{
    public static double[] Lengths(NormalResult[] results) => Array.ConvertAll(results, result => result.Length);

    /// <summary>Pᵀ times each vector.</summary>
    public static double[][] Preconditioned(NormalResult[] results, Preconditioner preconditioner) =>
        Array.ConvertAll(results, result => preconditioner.ApplyTransposed(result.Vector));
}

/// <summary>
/// One pass over a tall A. The chunks are fixed by the problem's size and summed in order, so threads change no bit.
/// </summary>
internal static class NormalPass
{
    // A thread's piece of work. It must dwarf the row of sums that it clears and adds up.
    private const int DenseChunkBytes = 1 << 20;
    private const int FewestDenseChunkRows = 256;
    private const int FewestSparseChunkRows = 8192;

    // The chunks whose sums are held at once. They bound the memory, and are enough to keep the threads busy.
    private const int FewestChunksHeld = 64;

    private const int DoublesPerCacheLine = 8;

    /// <summary>Half the gradient of each side's objective at its solution, and its residual.</summary>
    public static NormalResult[] Gradients(Problem problem, IReadOnlyList<double[]> solutions) =>
        Run(problem, solutions, problem.Targets);

    public static NormalResult[] Products(Problem problem, IReadOnlyList<double[]> vectors) =>
        Run(problem, vectors, targets: null);

    /// <summary>As <see cref="Products"/>, in the caller's memory, for an iteration on very many columns.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="vectors">One to a row.</param>
    /// <param name="totals">Working memory from <see cref="CreateTotals"/>.</param>
    /// <param name="products">One for each vector.</param>
    public static void Multiply(
        Problem problem,
        DenseMatrix<double> vectors,
        DenseMatrix<double> totals,
        double[][] products
    ) => Run(problem, vectors, targets: null, totals, products);

    public static DenseMatrix<double> CreateTotals(Problem problem, int vectors) =>
        DenseMatrix<double>.Uninitialized(
            vectors,
            (problem.Features + 2 + DoublesPerCacheLine - 1) / DoublesPerCacheLine * DoublesPerCacheLine
        );

    private static NormalResult[] Run(Problem problem, IReadOnlyList<double[]> vectors, DenseMatrix<double>? targets)
    {
        var totals = CreateTotals(problem, vectors.Count);
        double[][] products = [.. vectors.Select(_ => new double[problem.Unknowns])];
        Run(problem, DenseMatrix.FromRows(vectors), targets, totals, products);
        return
        [
            .. products.Select((product, i) => new NormalResult(product, Math.Sqrt(totals[i, problem.Features + 1]))),
        ];
    }

    private static void Run(
        Problem problem,
        DenseMatrix<double> vectors,
        DenseMatrix<double>? targets,
        DenseMatrix<double> totals,
        double[][] products
    )
    {
        Sum(problem, vectors, targets, totals);
        problem.Partition?.Sum(totals);
        for (int i = 0; i < vectors.Rows; i++)
        {
            totals.Row(i)[..problem.Unknowns].CopyTo(products[i]);
            products[i].AsSpan(0, problem.Features).AddScaled(problem.Options.Ridge, vectors.Row(i));
        }
    }

    /// <summary>
    /// A row for each vector: Aᵀt, then the intercept's column times t, then Σt², padded to whole cache lines.
    /// </summary>
    private static void Sum(
        Problem problem,
        DenseMatrix<double> vectors,
        DenseMatrix<double>? targets,
        DenseMatrix<double> totals
    )
    {
        var (count, width) = (vectors.Rows, totals.Columns);
        int chunkRows = ChunkRows(problem.A);
        int chunksHeld = Math.Max(FewestChunksHeld, 4 * problem.Run.Threads);
        totals.Clear(RunOptions.OneThread);
        using var memory = new Scratch<double>(Math.Min(chunksHeld, (problem.Height / chunkRows) + 1L) * count * width);

        // Visits a block's chunks in groups, and adds up each group's sums in order.
        void AddBlock(int first, int rows, Action<NormalChunk, int, int> sum)
        {
            for (long start = 0; start < rows; start += (long)chunksHeld * chunkRows)
            {
                int groupRows = (int)Math.Min((long)chunksHeld * chunkRows, rows - start);
                var sums = memory.AsMatrix((groupRows + chunkRows - 1) / chunkRows * count, width);
                ParallelLoop.ForRanges(groupRows, chunkRows, problem.Run, (row, taken) =>
                {
                    int inBlock = (int)start + row;
                    var chunk = new NormalChunk(
                        vectors,
                        targets?.ColumnSlice(first + inBlock, taken),
                        problem.RootWeights?.ColumnSlice(first + inBlock, taken),
                        sums.Slice(row / chunkRows * count, count)
                    );
                    sum(chunk, inBlock, taken);
                });
                for (int i = 0; i < sums.Rows; i++)
                {
                    totals.Row(i % count).AddScaled(1, sums.Row(i));
                }
            }
        }

        problem.EachBlock(
            chunkRows,
            stage: null,
            (slabs, first) => AddBlock(first, slabs.Rows, (chunk, row, rows) => chunk.Sum(slabs, row, rows)),
            (sparse, first) => AddBlock(first, sparse.Rows, (chunk, row, rows) => chunk.Sum(sparse.Slice(row, rows)))
        );
    }

    private static int ChunkRows(RowSource<double> a)
    {
        if (a.IsSparse)
        {
            return Math.Max(FewestSparseChunkRows, a.Columns / 4);
        }

        int rows = DenseChunkBytes / sizeof(double) / Math.Max(DoublesPerCacheLine, a.Columns);
        return NormalChunk.WholeGroups(Math.Max(FewestDenseChunkRows, rows));
    }
}

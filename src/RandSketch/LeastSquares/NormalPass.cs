namespace RandSketch;

/// <summary>For one vector v, with t = Av − b or t = Av: Aᵀt + L·v, and ‖t‖.</summary>
internal sealed record NormalResult(double[] Vector, double Length);

/// <summary>One pass over a tall A. The chunks are fixed by the problem's size and summed in order, so threads change no bit.</summary>
internal static unsafe class NormalPass
{
    private const int ChunkBytes = 1 << 20;

    // With several vectors, each goes over this much of the chunk before the next does, while it is cached.
    private const int SharedBytes = 128 << 10;

    /// <summary>Half the gradient of each side's objective at its solution, and its residual.</summary>
    public static NormalResult[] Gradients(Problem problem, IReadOnlyList<double[]> solutions) =>
        Run(problem, solutions, withTargets: true);

    public static NormalResult[] Products(Problem problem, IReadOnlyList<double[]> vectors) =>
        Run(problem, vectors, withTargets: false);

    private static NormalResult[] Run(Problem problem, IReadOnlyList<double[]> vectors, bool withTargets)
    {
        // A row of sums is Aᵀt, then Σt, then Σt², padded to whole cache lines.
        int features = problem.Features,
            width = (features + 2 + 7) & ~7;
        int chunkRows = problem.A.IsSparse
            ? Math.Max(8192, 4 * features)
            : Math.Max(256, ChunkBytes / sizeof(double) / Math.Max(8, features)) & ~3;
        int group = Math.Max(64, 4 * problem.Run.Threads);
        var totals = new DenseMatrix<double>(vectors.Count, width);
        using var partials = new Scratch<double>((long)group * vectors.Count * width);
        using PinnedMatrix<double> inputs = DenseMatrix.FromRows(vectors).Pin(),
            targets = problem.Targets.Pin();
        foreach (var (block, first) in problem.Checked(problem.A.Aligned(chunkRows, problem.Run)))
        {
            for (long start = 0; start < block.Rows; start += (long)group * chunkRows)
            {
                var rows = block.Slice((int)start, (int)Math.Min((long)group * chunkRows, block.Rows - start));
                var sums = partials.AsMatrix((rows.Rows + chunkRows - 1) / chunkRows * vectors.Count, width);
                ParallelLoop.ForRanges(rows.Rows, chunkRows, problem.Run, (row, count) =>
                    AddChunk(
                        rows.Slice(row, count),
                        inputs.Raw,
                        withTargets ? targets.Raw.Window(0, (int)(first + start + row), vectors.Count, count) : default,
                        sums.Slice(row / chunkRows * vectors.Count, vectors.Count)
                    )
                );
                for (int i = 0; i < sums.Rows; i++)
                {
                    totals.Row(i % vectors.Count).AddScaled(1, sums.Row(i));
                }
            }
        }

        problem.Partition?.Sum(totals);
        return
        [
            .. vectors.Select(
                (v, i) =>
                {
                    double[] product = totals.Row(i)[..problem.Unknowns].ToArray();
                    product.AsSpan(0, features).AddScaled(problem.Options.Ridge, v);
                    return new NormalResult(product, Math.Sqrt(totals[i, features + 1]));
                }
            ),
        ];
    }

    private static void AddChunk(
        RowMatrix<double> rows,
        RawMatrix<double> vectors,
        RawMatrix<double> targets,
        RawMatrix<double> sums
    )
    {
        using var dense = rows.IsSparse ? default : rows.ToDense().Pin();
        using var sparse = rows is SparseMatrix<double> csr ? csr.Pin() : default;
        int features = rows.Columns,
            step = rows.IsSparse ? 1024 : Math.Max(4, SharedBytes / sizeof(double) / Math.Max(1, features)) & ~3;
        new Span<double>(sums.Start, sums.Rows * sums.Columns).Clear();
        for (int first = 0; first < rows.Rows; first += step)
        {
            int count = Math.Min(step, rows.Rows - first);
            for (int i = 0; i < vectors.Rows; i++)
            {
                var product = new NormalProduct
                {
                    Vector = vectors[i],
                    Offset = vectors.Columns > features ? vectors[i][features] : 0,
                    Targets = targets.Rows == 0 ? null : targets[i] + first,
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

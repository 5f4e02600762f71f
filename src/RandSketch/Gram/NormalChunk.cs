using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// For a chunk of rows and several vectors v: t = A·v + offset·c − b, and then a row of sums for each vector, which
/// holds Aᵀt, Σc·t and Σt².
/// </summary>
/// <param name="vectors">One to a row. If they are longer than A's rows, they end with an intercept.</param>
/// <param name="targets">A row of b for each vector, or null for none.</param>
/// <param name="constants">One row that holds c, the intercept's column, or null for ones.</param>
/// <param name="sums">It is overwritten. Its rows must be contiguous.</param>
internal readonly unsafe struct NormalChunk(
    DenseMatrix<double> vectors,
    DenseMatrix<double>? targets,
    DenseMatrix<double>? constants,
    RawMatrix<double> sums
)
{
    /// <summary>From this many vectors, two GEMMs are quicker than a sweep for each.</summary>
    public const int FewestForGemm = 5;

    // Each vector goes over this much of the chunk before the next one does, while it is cached.
    private const int SharedBytes = 128 << 10;
    private const int SharedSparseRows = 1024;

    // The dense kernel takes this many rows at a time.
    private const int GroupRows = 4;

    public static int WholeGroups(int rows) => Math.Max(GroupRows, rows / GroupRows * GroupRows);

    public void Sum(SparseMatrix<double> rows)
    {
        using var csr = rows.Pin();
        new Span<double>(sums.Start, sums.Rows * sums.Columns).Clear();
        for (int first = 0; first < rows.Rows; first += SharedSparseRows)
        {
            Sweep(first, Math.Min(SharedSparseRows, rows.Rows - first), rows.Columns, csr, default);
        }
    }

    public void Sum(Slabs slabs, int firstRow, int rows)
    {
        int features = slabs.Columns;
        bool multiplies = vectors.Rows >= FewestForGemm;
        int step = multiplies ? Gemm.DepthChunk : WholeGroups(SharedBytes / sizeof(double) / Math.Max(1, features));
        using var given = slabs.AsTheyAre?.Pin() ?? default;
        using var loaded = new Scratch<double>(slabs.AsTheyAre is null ? (long)step * features : 0);
        using var gradients = new Scratch<double>(multiplies ? (long)features * vectors.Rows : 0);
        new Span<double>(sums.Start, sums.Rows * sums.Columns).Clear();
        for (int first = 0; first < rows; first += step)
        {
            int count = Math.Min(step, rows - first);
            var slab = given.Raw.Slice(firstRow + first, count);
            if (slabs.AsTheyAre is null)
            {
                slab = loaded.AsMatrix(count, features);
                slabs.Load(firstRow + first, slab);
            }

            if (multiplies)
            {
                Multiply(first, slab, gradients.AsMatrix(features, vectors.Rows));
            }
            else
            {
                Sweep(first, count, features, default, slab);
            }
        }

        if (multiplies)
        {
            Transposition.Copy(gradients.AsMatrix(features, vectors.Rows), sums);
        }
    }

    /// <summary>The rows are sparse unless the slab has any.</summary>
    private void Sweep(int first, int count, int features, in PinnedSparse<double> sparse, RawMatrix<double> slab)
    {
        using var pinnedVectors = vectors.Pin();
        using var pinnedTargets = targets?.Pin() ?? default;
        using var pinnedConstants = constants?.Pin() ?? default;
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
            if (slab.Rows == 0)
            {
                product.Add(sparse, first, count);
            }
            else
            {
                product.Add(slab);
            }

            sums[i][features] += product.Total;
            sums[i][features + 1] += product.Squares;
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Multiply(int first, RawMatrix<double> slab, RawMatrix<double> gradients)
    {
        int features = slab.Columns;
        using var pinned = vectors.Pin();
        using var memory = new Scratch<double>((long)slab.Rows * vectors.Rows);
        var t = memory.AsMatrix(slab.Rows, vectors.Rows);
        var transposed = Operand<double>.TransposeOf(pinned.Raw.Window(0, 0, vectors.Rows, features));
        Gemm.Multiply(slab, transposed, t, Accumulate.Overwrite, RunOptions.OneThread);
        var c = constants is null ? default : constants.Row(0)[first..];
        for (int i = 0; i < t.Columns; i++)
        {
            var b = targets is null ? default : targets.Row(i)[first..];
            double offset = vectors.Columns > features ? vectors[i, features] : 0;
            var (total, squares) = (0.0, 0.0);
            for (int row = 0; row < t.Rows; row++)
            {
                double constant = c.IsEmpty ? 1 : c[row];
                double entry = t[row][i] + (offset * constant) - (b.IsEmpty ? 0 : b[row]);
                t[row][i] = entry;
                total += constant * entry;
                squares += entry * entry;
            }

            sums[i][features] += total;
            sums[i][features + 1] += squares;
        }

        var mode = Gemm.ModeAt(first, Accumulate.Overwrite);
        Gemm.Multiply<double>(Operand<double>.TransposeOf(slab), t, gradients, mode, RunOptions.OneThread);
    }
}

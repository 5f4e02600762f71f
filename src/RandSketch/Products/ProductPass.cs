using System.Numerics;

namespace RandSketch;

/// <summary>
/// One pass over A and B in step. It sketches both with the same map, for the product (ΠA)ᵀ(ΠB). It also sums the exact
/// AᵀBΩ for a few random probes Ω, which show how far off that product is.
/// </summary>
internal sealed class ProductPass<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The estimate's spread is at most 1/√(2·32), or 13%, and far less unless the error has low rank.</summary>
    public const int UsualProbes = 32;

    // Dense rows are measured and probed a chunk at a time, while it is in cache.
    private const int ChunkRows = 8 * Gemm.DepthChunk;

    // Below these, the entries of a product lose digits to subnormal numbers, and so does the estimate of its error.
    private const double SmallestFloatProduct = 1e-35;
    private const double SmallestDoubleProduct = 1e-300;

    // Bounds the memory of one block of dense rows.
    private const long BlockBytes = 64 << 20;

    // Narrow and sparse rows are counted as this wide, which bounds the rows in a block.
    private const int NarrowestCountedWidth = 256;

    // What adding one entry into a sparse sketch, or multiplying two sparse entries, costs in GEMM multiply-adds.
    private const double ScatterCost = 8;

    // What one stage of a Hadamard transform costs for each entry, in the same unit.
    private const double HadamardStageCost = 2 * ScatterCost;

    private readonly Factor _a;
    private readonly Factor _b;
    private readonly SketchPlan _plan;
    private readonly RunOptions _run;
    private readonly bool _exact;

    // Ω. Null stands for the identity, which serves if the product is exact or B is no wider than the probes.
    private readonly DenseMatrix<T>? _probes;

    // AᵀBΩ, over the rows so far.
    private readonly DenseMatrix<T> _exactTimesProbes;
    private long _rows;

    /// <summary>With no <paramref name="probes"/>, the exact product is taken.</summary>
    public ProductPass(RowSource<T> a, RowSource<T> b, SketchPlan plan, int? probes, RunOptions run)
    {
        MemoryLimit.Require(2.0 * a.Columns * b.Columns * sizeof(double), $"A {a.Columns}×{b.Columns} product");
        _plan = plan;
        _exact = probes is null;
        _run = run;

        if (b.Columns > probes)
        {
            var stream = new RandomKey(plan.Map.Seed).Stream(StreamUse.Probe);
            _probes = stream.NormalMatrix<T>(b.Columns, probes.Value, run);
        }

        _exactTimesProbes = new DenseMatrix<T>(a.Columns, _probes?.Columns ?? b.Columns);
        _a = new Factor("A", a, StartSketch(a));
        _b = new Factor("B", b, a == b ? null : StartSketch(b));
    }

    public ProductResult<T> Run()
    {
        int blockRows = BlockRows();
        using var cursorA = new RowCursor<T>(_a.Source, _run.Silent);
        using var cursorB = new RowCursor<T>(_b.Source, _run.Silent);
        while (true)
        {
            var a = cursorA.Take(blockRows);
            var b = cursorB.Take(blockRows);
            if (a.Rows != b.Rows)
            {
                string heightA = DescribeHeight(_a.Source, a.Rows, blockRows);
                string heightB = DescribeHeight(_b.Source, b.Rows, blockRows);
                throw new InvalidInputException(
                    $"A has {heightA} rows, but B has {heightB}. AᵀB needs them to be equally tall."
                );
            }

            if (a.Rows == 0)
            {
                return Result();
            }

            AddBlocks(a, b);
            _run.Progress?.Report(new WorkProgress("sketching", _rows, _a.Source.KnownRows));
        }
    }

    private ProductResult<T> Result()
    {
        if (_rows == 0)
        {
            throw new InvalidInputException("There are no rows.");
        }

        var product = _exact ? _exactTimesProbes : SketchedProduct();
        RequireInRange(product);

        double error = EstimateError(product);
        return new ProductResult<T>(product, _plan)
        {
            Rows = _rows,
            IsExact = _exact,
            Error = error,
            ErrorOverFactors = error == 0 ? 0 : error / _a.Norm / _b.Norm,
            ErrorOverResult = error == 0 ? 0 : error / NormFromProbes(_exactTimesProbes),
            ExactIsCheaper = _exact || ExactCost() <= SketchCost(),
        };
    }

    /// <summary>Null if the product is exact, or if the map cannot sketch rows as they pass.</summary>
    private RowSketch<T>? StartSketch(RowSource<T> source)
    {
        if (_exact || !_plan.Map.IsColumnwise)
        {
            return null;
        }

        return new RowSketch<T>(_plan.CreateMap(height: null), source.Columns);
    }

    /// <summary>A block is a whole number of chunks, so that its size changes no sum.</summary>
    private int BlockRows()
    {
        // Dense rows in memory need no copy, and a sketch adds up a tall block with far less traffic.
        if (_a.Source is DenseMatrix<T> && _b.Source is DenseMatrix<T> && !_exact)
        {
            return 128 * ChunkRows;
        }

        int widestFactor = Math.Max(_a.DenseColumns, _b.DenseColumns);
        int width = Math.Max(widestFactor, Math.Max(_exactTimesProbes.Columns, NarrowestCountedWidth));
        long chunks = Math.Max(1, BlockBytes / sizeof(double) / width / ChunkRows);
        return (int)chunks * ChunkRows;
    }

    /// <summary>A source's height, as far as it is known once its last block has been taken.</summary>
    private string DescribeHeight(RowSource<T> source, int rowsTaken, int rowsAsked)
    {
        if (source.KnownRows is { } known)
        {
            return $"{known}";
        }

        bool hasEnded = rowsTaken < rowsAsked;
        return hasEnded ? $"{_rows + rowsTaken}" : "more";
    }

    private void AddBlocks(RowMatrix<T> a, RowMatrix<T> b)
    {
        var (normA, normB) =
            a is DenseMatrix<T> left && b is DenseMatrix<T> right && _exactTimesProbes.Columns <= 2 * UsualProbes
                ? ProbeByChunks(left, right)
                : ProbeWhole(a, b);
        _a.Count(a, normA, _rows);
        _b.Count(b, normB, _rows);
        _a.RunningSketch?.AddUnchecked(a, _rows, _run);
        _b.RunningSketch?.AddUnchecked(b, _rows, _run);
        _rows += a.Rows;
    }

    /// <summary>Adds AᵀBΩ to its sum, and returns the two norms.</summary>
    private (double, double) ProbeWhole(RowMatrix<T> a, RowMatrix<T> b)
    {
        a.AddTransposedTimes(_probes is null ? b.ToDense() : b.Times(_probes, _run), _exactTimesProbes, _run);
        return (a.Norm(_run), b.Norm(_run));
    }

    /// <summary>The same in one sweep. Each chunk has a sum of its own, and those are added in order.</summary>
    private (double, double) ProbeByChunks(DenseMatrix<T> a, DenseMatrix<T> b)
    {
        var one = RunOptions.OneThread;
        var chunks = new (DenseMatrix<T> Sum, double NormA, double NormB)[(a.Rows + ChunkRows - 1) / ChunkRows];
        using var factor = new PackedFactor<T>(_probes ?? new(0, 0), one);
        ParallelLoop.ForRanges(a.Rows, ChunkRows, _run, (start, rows) =>
        {
            var (sum, normA, normB) = (new DenseMatrix<T>(a.Columns, _exactTimesProbes.Columns), 0.0, 0.0);
            var probed = DenseMatrix<T>.Uninitialized(Gemm.DepthChunk, sum.Columns);
            for (int first = start; first < start + rows; first += Gemm.DepthChunk)
            {
                int count = Math.Min(Gemm.DepthChunk, start + rows - first);
                var (left, right) = (a.Slice(first, count), b.Slice(first, count));
                if (_probes is not null)
                {
                    factor.Multiply(right, probed.Slice(0, count), one);
                }

                (normB, normA) = (double.Hypot(normB, NormOf(right)), double.Hypot(normA, NormOf(left)));
                left.AddTransposedTimes(_probes is null ? right : probed.Slice(0, count), sum, one);
            }

            chunks[start / ChunkRows] = (sum, normA, normB);
        });
        Array.ForEach(chunks, chunk => _exactTimesProbes.AddScaled(T.One, chunk.Sum));
        return (
            chunks.Select(chunk => chunk.NormA).Aggregate(double.Hypot),
            chunks.Select(chunk => chunk.NormB).Aggregate(double.Hypot)
        );
    }

    private static double NormOf(DenseMatrix<T> rows) =>
        rows.TryGetSpan(out var all) ? Distances.Length<T>(all) : rows.Norm();

    /// <summary>(ΠA)ᵀ(ΠB).</summary>
    private DenseMatrix<T> SketchedProduct()
    {
        var sketchA = FinishSketch(_a);
        var sketchB = _a.Source == _b.Source ? sketchA : FinishSketch(_b);
        return sketchA.Times(sketchB, _run, transposeLeft: true);
    }

    private DenseMatrix<T> FinishSketch(Factor factor)
    {
        if (factor.RunningSketch is not null)
        {
            return factor.RunningSketch.Finish(_run);
        }

        // The map mixes all the rows at once, so the caller has read them into memory.
        return Sketch.Apply(factor.Source, _plan, _run).Sketch;
    }

    private void RequireInRange(DenseMatrix<T> product)
    {
        if (!product.IsFinite(_run) || !_exactTimesProbes.IsFinite(_run))
        {
            throw new InvalidInputException($"The product overflows {ElementType.Name<T>()}. Scale the data down.");
        }

        double smallest = typeof(T) == typeof(float) ? SmallestFloatProduct : SmallestDoubleProduct;
        bool neitherIsZero = _a.Norm > 0 && _b.Norm > 0;
        if (neitherIsZero && _a.Norm * _b.Norm < smallest)
        {
            throw new InvalidInputException($"The product underflows {ElementType.Name<T>()}. Scale the data up.");
        }
    }

    /// <summary>Estimates ‖C − AᵀB‖ for the product C, from CΩ − AᵀBΩ.</summary>
    private double EstimateError(DenseMatrix<T> product)
    {
        var difference = _probes is null ? product.Converted<T, T>(_run) : product.Times(_probes, _run);
        difference.AddScaled(T.NegativeOne, _exactTimesProbes);
        return NormFromProbes(difference);
    }

    /// <summary>Estimates ‖M‖ from MΩ. Each Gaussian probe ω has E‖Mω‖² = ‖M‖².</summary>
    private double NormFromProbes(DenseMatrix<T> timesProbes)
    {
        double scale = _probes is null ? 1 : 1 / Math.Sqrt(_probes.Columns);
        return timesProbes.Norm() * scale;
    }

    /// <summary>The exact product multiplies each entry of A by each entry in the same row of B.</summary>
    private double ExactCost()
    {
        double multiplications = _a.Entries * _b.Entries / _rows;
        bool isSparse = _a.Source.IsSparse || _b.Source.IsSparse;
        return isSparse ? multiplications * ScatterCost : multiplications;
    }

    /// <summary>The cost of sketching and probing every entry, and then of multiplying the sketches.</summary>
    private double SketchCost()
    {
        double sketchingPerEntry = _plan.Map.Kind switch
        {
            MapKind.Sparse or MapKind.CountSketch => ScatterCost * (_plan.Map.Nonzeros ?? 1),
            MapKind.Fast or MapKind.Srht or MapKind.Fjlt => HadamardStageCost * Math.Log2(_rows + 1),
            _ => _plan.Rows,
        };
        double passCost = (_a.Entries + _b.Entries) * (sketchingPerEntry + _exactTimesProbes.Columns);
        double productCost = (double)_plan.Rows * _a.Source.Columns * _b.Source.Columns;
        return passCost + productCost;
    }

    /// <summary>A or B, with what the pass has gathered from it so far.</summary>
    private sealed class Factor(string name, RowSource<T> source, RowSketch<T>? runningSketch)
    {
        public RowSource<T> Source => source;

        public RowSketch<T>? RunningSketch => runningSketch;

        /// <summary>The width, or 0 if the rows are sparse.</summary>
        public int DenseColumns => source.IsSparse ? 0 : source.Columns;

        /// <summary>The Frobenius norm.</summary>
        public double Norm { get; private set; }

        /// <summary>The number of stored entries.</summary>
        public double Entries { get; private set; }

        /// <summary>Counts a block into the norm and the entries, and refuses NaN and infinity.</summary>
        public void Count(RowMatrix<T> block, double blockNorm, long firstRow)
        {
            if (!double.IsFinite(blockNorm))
            {
                block.RequireFinite(name, firstRow);
            }

            Norm = double.Hypot(Norm, blockNorm);
            Entries += block.Entries;
        }
    }
}

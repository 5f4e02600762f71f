using System.Numerics;

namespace RandSketch;

/// <summary>One pass over A and B in step. It sketches both, and multiplies the exact product by a few probes, AᵀBΩ, to measure the error by.</summary>
internal sealed class ProductPass<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The estimate's spread is at most 1/√(2·32), or 13%, and far less unless the error has low rank.
    private const int Probes = 32;

    // Below these, the entries of a product lose digits to subnormal numbers, and so does the estimate of its error.
    private const double SmallestFloatProduct = 1e-35;
    private const double SmallestDoubleProduct = 1e-300;

    private const long BlockBytes = 64 << 20;

    // What adding one entry into a sparse sketch, or multiplying two sparse entries, costs in GEMM multiply-adds.
    private const double ScatterCost = 8;

    private readonly RowSource<T> _a;
    private readonly RowSource<T> _b;
    private readonly SketchPlan _plan;
    private readonly RunOptions _run;
    private readonly bool _exact;

    // Ω is null where it would be the identity.
    private readonly DenseMatrix<T>? _probes;
    private readonly DenseMatrix<T> _probed;
    private readonly (RowSketch<T> A, RowSketch<T> B)? _sketches;
    private (double A, double B) _norms;
    private (double A, double B) _entries;
    private long _rows;

    public ProductPass(RowSource<T> a, RowSource<T> b, SketchPlan plan, bool exact, RunOptions run)
    {
        (_a, _b, _plan, _exact, _run) = (a, b, plan, exact, run);
        MemoryLimit.Require(2.0 * a.Columns * b.Columns * sizeof(double), $"A {a.Columns}×{b.Columns} product");
        _probes =
            exact || b.Columns <= Probes
                ? null
                : new RandomKey(plan.Map.Seed).Stream(StreamUse.Probe).NormalMatrix<T>(b.Columns, Probes, run);
        _probed = new DenseMatrix<T>(a.Columns, _probes?.Columns ?? b.Columns);
        _sketches =
            exact || !plan.Map.IsColumnwise
                ? null
                : (new(plan.CreateMap(null), a.Columns), new(plan.CreateMap(null), b.Columns));
    }

    public void Run()
    {
        long width = Math.Max(
            Math.Max(_a.IsSparse ? 0 : _a.Columns, _b.IsSparse ? 0 : _b.Columns),
            Math.Max(_probed.Columns, 256)
        );
        int blockRows = (int)Math.Max(1, BlockBytes / sizeof(double) / width / Gemm.DepthChunk) * Gemm.DepthChunk;
        using RowCursor<T> left = new(_a, _run.Silent),
            right = new(_b, _run.Silent);
        while (true)
        {
            RowMatrix<T> a = left.Take(blockRows),
                b = right.Take(blockRows);
            if (a.Rows != b.Rows)
            {
                string Height(RowSource<T> source, int rows) =>
                    source.KnownRows is { } known ? $"{known}"
                    : rows < blockRows ? $"{_rows + rows}"
                    : "more";
                throw new InvalidInputException(
                    $"A has {Height(_a, a.Rows)} rows, but B has {Height(_b, b.Rows)}. AᵀB needs them to be equally tall."
                );
            }

            if (a.Rows == 0)
            {
                break;
            }

            (_norms, _entries) = (
                (double.Hypot(_norms.A, FiniteNorm(a, "A")), double.Hypot(_norms.B, FiniteNorm(b, "B"))),
                (_entries.A + Entries(a), _entries.B + Entries(b))
            );
            _sketches?.A.AddUnchecked(a, _rows, _run);
            _sketches?.B.AddUnchecked(b, _rows, _run);
            a.AddTransposedTimes(_probes is null ? b.ToDense() : b.Times(_probes, _run), _probed, _run);
            _rows += a.Rows;
            _run.Progress?.Report(new("sketching", _rows, _a.KnownRows));
        }
    }

    public ProductResult<T> Result()
    {
        if (_rows == 0)
        {
            throw new InvalidInputException("There are no rows.");
        }

        var product =
            _exact ? _probed
            : _sketches is var (a, b) ? a.Finish(_run).Times(b.Finish(_run), _run, transposeLeft: true)
            : Sketch
                .Apply(_a, _plan, _run)
                .Sketch.Times(Sketch.Apply(_b, _plan, _run).Sketch, _run, transposeLeft: true);
        if (!product.IsFinite(_run) || !_probed.IsFinite(_run))
        {
            throw new InvalidInputException($"The product overflows {ElementType.Name<T>()}. Scale the data down.");
        }

        if (
            _norms.A > 0
            && _norms.B > 0
            && _norms.A * _norms.B < (typeof(T) == typeof(float) ? SmallestFloatProduct : SmallestDoubleProduct)
        )
        {
            throw new InvalidInputException($"The product underflows {ElementType.Name<T>()}. Scale the data up.");
        }

        var missed = _probes is null ? product.Converted<T, T>(_run) : product.Times(_probes, _run);
        missed.AddScaled(T.NegativeOne, _probed);
        double perProbe = _probes is null ? 1 : 1 / Math.Sqrt(Probes),
            error = missed.Norm() * perProbe;
        return new(product, _plan)
        {
            Rows = _rows,
            IsExact = _exact,
            Error = error,
            ErrorOverFactors = error == 0 ? 0 : error / _norms.A / _norms.B,
            ErrorOverResult = error == 0 ? 0 : error / (_probed.Norm() * perProbe),
            ExactIsCheaper = _exact || ExactCost() <= SketchCost(),
        };
    }

    private static double Entries(RowMatrix<T> rows) =>
        (rows as SparseMatrix<T>)?.StoredEntries ?? (double)rows.Rows * rows.Columns;

    private double FiniteNorm(RowMatrix<T> rows, string name)
    {
        double norm = rows.Norm();
        rows.RequireFiniteIf(!double.IsFinite(norm), name, _rows);
        return norm;
    }

    private double ExactCost() => _entries.A * _entries.B / _rows * (_a.IsSparse || _b.IsSparse ? ScatterCost : 1);

    private double SketchCost()
    {
        double perEntry = _plan.Map.Kind switch
        {
            MapKind.Sparse or MapKind.CountSketch => ScatterCost * (_plan.Map.Nonzeros ?? 1),
            MapKind.Fast or MapKind.Srht or MapKind.Fjlt => 2 * ScatterCost * Math.Log2(_rows + 1),
            _ => _plan.Rows,
        };
        return ((_entries.A + _entries.B) * (perEntry + _probed.Columns))
            + ((double)_plan.Rows * _a.Columns * _b.Columns);
    }
}

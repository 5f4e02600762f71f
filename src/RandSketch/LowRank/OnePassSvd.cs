using System.Numerics;

namespace RandSketch;

/// <summary>
/// The generalised Nyström approximation A ≈ (AW)(ZᵀAW)⁺(ZᵀA) (Nakatsukasa, 2020), from one look at each row. AW is
/// made orthonormal first, as Q, so that the small solve is with ZᵀQ, which is well conditioned whatever A is.
/// </summary>
internal sealed class OnePassSvd<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double DefaultEpsilon = 0.25;
    private const int Oversampling = 10;

    private readonly SvdOptions _options;
    private readonly Partition? _partition;
    private readonly RunOptions _run;
    private readonly int _width;
    private readonly RandomMap _left;
    private readonly double _probeWeight;

    // W, and beside it the probes that will measure the error.
    private readonly DenseMatrix<T> _right;

    public OnePassSvd(int columns, SvdOptions options, Partition? partition, RunOptions run)
    {
        (_options, _partition, _run, int rank) = (options, partition, run, options.Rank!.Value);
        _width = (int)Math.Min(columns, rank + Math.Ceiling(rank / (options.Epsilon ?? DefaultEpsilon)) + Oversampling);
        _left = RandomMap.Create(
            int.MaxValue,
            _width + (_width / 2) + Oversampling,
            (options.Map ?? MapOptions.Default) with
            {
                Kind = MapKind.Gaussian,
            }
        );
        (var probes, _probeWeight) = Factors<T>.ProbesFor(columns, options.Key, run);
        _right = DenseMatrix<T>.Uninitialized(columns, _width + probes.Columns);
        var start =
            _width == columns
                ? DenseMatrix<T>.Identity(columns)
                : options.Key.Stream(StreamUse.SvdStart).NormalMatrix<T>(columns, _width, run);
        start.ConvertTo(_right.Window(0, 0, columns, _width), run, 1 / Math.Sqrt(columns));
        probes.CopyTo(_right.Window(0, _width, columns, probes.Columns));
    }

    public (Factors<T> Factors, double Scale, double[]? Mean) Run(RowSource<T> source)
    {
        var products = new RowBuffer<T>(_right.Columns, sparse: false, source.KnownRows ?? 0);
        var (sketch, sums) = (new RowSketch<T>(_left, source.Columns), new ColumnSums<T>(source.Columns));
        using var factor = new PackedFactor<T>(_right, _run);

        // Processes must subtract the same provisional mean, so they find the true one in a pass of its own.
        var provisional = _options.Center && _partition is not null ? new Centering<T>(source, _run, _partition) : null;
        double norm = 0;
        foreach (var block in source.Aligned(Gemm.DepthChunk, _run, "sketching"))
        {
            // The mean is not known yet, so that of the first rows is taken out, and the small rest afterwards.
            block.Rows.RequireFinite(null, block.First);
            provisional ??= _options.Center
                ? new Centering<T>(block.Rows.Slice(0, Math.Min(Gemm.DepthChunk, block.Rows.Rows)), _run.Silent)
                : null;
            foreach (var (rows, first) in provisional?.Apply(block, _run) ?? [block])
            {
                var product = DenseMatrix<T>.Uninitialized(rows.Rows, _right.Columns);
                factor.Multiply(rows, product, _run);
                products.Append(product);
                sketch.AddUnchecked(rows, (_partition?.First ?? 0) + first, _run);
                sums.Add(_options.Center ? rows : rows.Slice(0, 0), _run);
                norm = rows.Norm(_run, norm);
            }
        }

        long height = _partition?.Total ?? products.Rows;
        _options.RequireRankFits(
            height > 0 ? height : throw new InvalidInputException("There are no rows."),
            source.Columns
        );
        (DenseMatrix<T> range, DenseMatrix<T> sketched, double[]? mean) = (
            products.AsMatrix().ToDense(),
            sketch.Finish(_run),
            null
        );
        _partition?.Sum(sketched);
        norm = _partition?.Norm(norm) ?? norm;
        if (provisional is not null)
        {
            double[] rest = sums.Mean(_partition);
            var (ones, restRow) = (
                DenseMatrix<T>.Filled(range.Rows, 1, T.One),
                new DenseMatrix<double>(rest, 1, rest.Length).Converted<double, T>(_run)
            );
            range.SetProduct(ones, restRow.Times(_right, _run), Accumulate.Subtract, _run);
            sketched.SetProduct(Sketched(ones), restRow, Accumulate.Subtract, _run);
            norm =
                norm == 0
                    ? 0
                    : norm * Math.Sqrt(Math.Max(0, 1 - (height * Math.Pow(Distances.Length<double>(rest) / norm, 2))));
            mean =
            [
                .. rest.Select(
                    (value, column) => value + (provisional.Mean[column] - (provisional.Remaining?[column] ?? 0))
                ),
            ];
        }

        double scale = DenseAlgebra.UnitScale(norm);
        range.ConvertTo(range, _run, scale);
        sketched.ConvertTo(sketched, _run, scale);
        return (Solve(range, sketched) with { Norm = norm * scale }, scale, mean);
    }

    private DenseMatrix<T> Sketched(DenseMatrix<T> rows) =>
        Sketch.Apply(rows, _left, firstRow: 0, _run.Silent, _partition).Sketch;

    private Factors<T> Solve(DenseMatrix<T> products, DenseMatrix<T> sketched)
    {
        int width = (int)Math.Min(_width, _partition?.Total ?? products.Rows),
            probes = _right.Columns - _width;
        var (q, key) = (products.Window(0, 0, products.Rows, width), _options.Key);
        Factors<T>.Orthonormal(q, key.Stream(StreamUse.SvdLastLeftFill), _run, _partition);

        // With ZᵀQ = B·F for an orthonormal B, the approximation is Q·F⁻¹·Bᵀ·ZᵀA. F is inverted through its SVD.
        var basis = Sketched(q);
        var inner = new JacobiSvd(
            Factors<T>.Orthonormal(basis, key.Stream(StreamUse.SvdLeftFill), _run),
            withLeft: true,
            cancellation: _run.Cancellation
        );
        inner.Left.ScaleEach((i, _) => 1 / inner.Values[i]);
        var rowSpace = sketched.Times(basis, _run, transposeLeft: true);
        var rowFactor = Factors<T>.Orthonormal(rowSpace, key.Stream(StreamUse.SvdLastRightFill), _run);
        var core = inner
            .Right.Times(inner.Left, _run, transposeLeft: true)
            .Times(rowFactor, _run, transposeRight: true);
        var factors = Factors<T>.FromCore(q, core, rowSpace, _options.Rank!.Value, _run);

        var weighted = factors.V.Times(_right.Window(0, _width, _right.Rows, probes), _run, transposeLeft: true);
        weighted.ScaleEach((i, _) => factors.Values[i]);
        var missed = products.Window(0, _width, products.Rows, probes);
        missed.SetProduct(factors.U, weighted, Accumulate.Subtract, _run);
        double own = missed.Norm(_run);
        return factors with { Residual = (_partition?.Norm(own) ?? own) * _probeWeight };
    }
}

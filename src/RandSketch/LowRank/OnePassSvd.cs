using System.Numerics;

namespace RandSketch;

/// <summary>
/// The generalised Nyström approximation A ≈ (AW)(ZᵀAW)⁺(ZᵀA) (Nakatsukasa, 2020), for Gaussian W and Z. It needs one
/// look at each row. Here AW is made orthonormal first, as Q. The small solve is then with ZᵀQ, which is well
/// conditioned whatever A is.
/// </summary>
internal sealed class OnePassSvd<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // W has about k + k/ε columns, so this makes it five times as wide as the rank.
    private const double DefaultEpsilon = 0.25;

    // Further columns for W and for Z. They matter at a small rank, where a single draw varies most.
    private const int Oversampling = 10;

    private readonly SvdOptions _options;
    private readonly Partition? _partition;
    private readonly RunOptions _run;
    private readonly int _rank;

    // The number of columns in W.
    private readonly int _width;

    // Zᵀ.
    private readonly RandomMap _left;

    // [W, G], where G is the probes that will measure the error. One product with A serves both.
    private readonly DenseMatrix<T> _right;
    private readonly double _probeWeight;

    public OnePassSvd(int columns, SvdOptions options, Partition? partition, RunOptions run)
    {
        _options = options;
        _partition = partition;
        _run = run;
        _rank = options.Rank!.Value;
        double epsilon = options.Epsilon ?? DefaultEpsilon;
        _width = (int)Math.Min(columns, _rank + Math.Ceiling(_rank / epsilon) + Oversampling);

        // Z is half as wide again as W, so that ZᵀQ is tall. A's height is not known, so Z allows for the greatest.
        int leftWidth = _width + (_width / 2) + Oversampling;
        var gaussian = (options.Map ?? MapOptions.Default) with { Kind = MapKind.Gaussian };
        _left = RandomMap.Create(int.MaxValue, leftWidth, gaussian);

        var probes = ErrorProbes<T>.For(columns, options.Key, run);
        _probeWeight = probes.Weight;
        _right = DenseMatrix<T>.Uninitialized(columns, _width + probes.Vectors.Columns);
        DrawW(columns).ConvertTo(_right.ColumnSlice(0, _width), run, 1 / Math.Sqrt(columns));
        probes.Vectors.CopyTo(ProbeColumns(_right));
    }

    public SvdResult<T> Factor(RowSource<T> source)
    {
        // The one pass gives A·[W, G] and ZᵀA, centred and scaled.
        var sketches = new TwoSidedSketcher<T>(_left, _right, _options, _partition, _run).Read(source);

        // A ≈ Q·(ZᵀQ)⁺·ZᵀA, cut to the rank.
        var factors = Solve(sketches);

        // The probes took no part in that, so they give a fair estimate of its error.
        double residual = EstimateResidual(factors, ProbeColumns(sketches.Right));
        factors = factors with { Norm = sketches.Norm, Residual = residual };
        return new(
            factors,
            sketches.Scale,
            sketches.Mean,
            SvdMethod.OnePass,
            iterations: 0,
            converged: true,
            _options,
            _run
        );
    }

    /// <summary>A square W would only mix the columns, so the identity takes its place.</summary>
    private DenseMatrix<T> DrawW(int columns) =>
        _width == columns
            ? DenseMatrix<T>.Identity(columns)
            : _options.Key.Stream(StreamUse.SvdStart).NormalMatrix<T>(columns, _width, _run);

    private DenseMatrix<T> ProbeColumns(DenseMatrix<T> matrix) => matrix.ColumnSlice(_width, matrix.Columns - _width);

    private Factors<T> Solve(TwoSidedSketch<T> sketches)
    {
        var key = _options.Key;

        // Q is an orthonormal basis for AW. It cannot have more columns than A has rows.
        int width = (int)Math.Min(_width, _partition?.Total ?? sketches.Right.Rows);
        var q = sketches.Right.ColumnSlice(0, width);
        Orthonormalizer<T>.Orthonormalize(q, key.Stream(StreamUse.SvdLastLeftFill), _run, _partition);

        // ZᵀQ = B·F for an orthonormal B, so (ZᵀQ)⁺ = F⁻¹·Bᵀ.
        var b = Sketch.Apply(q, _left, firstRow: 0, _run.Silent, _partition).Sketch;
        var f = Orthonormalizer<T>.Orthonormalize(b, key.Stream(StreamUse.SvdLeftFill), _run);
        var inverseOfF = Inverse(f);

        // (Bᵀ·ZᵀA)ᵀ = P·S for an orthonormal P.
        var p = sketches.Left.Times(b, _run, transposeLeft: true);
        var s = Orthonormalizer<T>.Orthonormalize(p, key.Stream(StreamUse.SvdLastRightFill), _run);

        // So A ≈ Q·(F⁻¹·Sᵀ)·Pᵀ, and only the small core is left to factor.
        var core = inverseOfF.Times(s, _run, transposeRight: true);
        return Factors<T>.FromCore(q, core, p, _rank, _run);
    }

    /// <summary>With F = X·Σ·Yᵀ, the inverse is Y·Σ⁻¹·Xᵀ.</summary>
    private DenseMatrix<double> Inverse(DenseMatrix<double> f)
    {
        var svd = new JacobiSvd(f, withLeft: true, cancellation: _run.Cancellation);
        svd.Left.ScaleEach((row, _) => 1 / svd.Values[row]);
        return svd.Right.Times(svd.Left, _run, transposeLeft: true);
    }

    /// <summary>‖A − UΣVᵀ‖, from AG − UΣVᵀG. It overwrites <paramref name="probed"/>, which is AG.</summary>
    private double EstimateResidual(Factors<T> factors, DenseMatrix<T> probed)
    {
        var coefficients = factors.V.Times(ProbeColumns(_right), _run, transposeLeft: true);
        coefficients.ScaleEach((row, _) => factors.Values[row]);
        probed.SetProduct(factors.U, coefficients, Accumulate.Subtract, _run);

        double ownNorm = probed.Norm(_run);
        return (_partition?.Norm(ownNorm) ?? ownNorm) * _probeWeight;
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>Leading Ritz values of a symmetric matrix, each with the length of its vector's residual.</summary>
internal sealed record RitzValues(double[] Values, double[] Residuals);

/// <summary>
/// Block Lanczos iteration with full reorthogonalisation and thick restarts (Wu and Simon, 2000), for the leading
/// eigenpairs of a positive semidefinite matrix of moderate size. A narrow block needs far fewer products than one as
/// wide as the rank (Meyer, Musco and Musco, 2023), but finds no more copies of a value than it has columns.
/// </summary>
internal sealed class BlockLanczos<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A value just above a narrow band of others hides for the first steps, while every residual is already small.
    private const int FewestSteps = 6;

    // The blocks that the basis holds beyond twice the rank.
    private const int SpareBlocks = 12;

    // Unused columns. Without them, rows a power of two apart would crowd into a few cache sets.
    private const int StridePadding = 16;

    private readonly Action<DenseMatrix<T>, DenseMatrix<T>> _multiply;
    private readonly RunOptions _run;
    private readonly Orthonormalizer<T> _local;
    private readonly Orthonormalizer<T> _global;

    // V and then the next block Q, with G·V = V·H + Q·B·(the last block of unit rows).
    private DenseMatrix<T> _basis;
    private DenseMatrix<double> _projected = new(0, 0);
    private DenseMatrix<double> _coupling = new(0, 0);
    private SymmetricEigen? _ritz;
    private int _width;

    /// <param name="size">The matrix's side.</param>
    /// <param name="block">The columns of a block.</param>
    /// <param name="multiply">Writes the matrix times its first argument into its second.</param>
    /// <param name="key">The seed.</param>
    /// <param name="run">The threads.</param>
    public BlockLanczos(int size, int block, Action<DenseMatrix<T>, DenseMatrix<T>> multiply, RandomKey key, RunOptions run)
    {
        (Block, _multiply, _run) = (block, multiply, run);
        _local = new(key.Stream(StreamUse.SvdLeftFill), tolerance: 0.01, run);
        _global = new(key.Stream(StreamUse.SvdRightFill), Orthonormalizer<T>.StrictTolerance, run);
        _basis = key.Stream(StreamUse.SvdStart).FillUniform(DenseMatrix<T>.Uninitialized(size, block), run);
        _global.Extend(_basis, first: 0);
    }

    public int Block { get; }

    public int Steps { get; private set; }

    public static bool Fits(int size, int rank, int block) => Capacity(rank, block) + block <= size;

    /// <summary>
    /// Iterates until the leading values are accepted, or the steps run out. It can go on to a higher rank.
    /// </summary>
    /// <param name="rank">The values wanted. One more is judged too.</param>
    /// <param name="accepts">The stopping rule.</param>
    /// <param name="mostSteps">The most products in all.</param>
    /// <param name="productCost">That of one vector, as in <see cref="SquaringCosts{T}"/>.</param>
    public (RitzValues Values, bool Converged) Find(int rank, Func<RitzValues, bool> accepts, long mostSteps, double productCost)
    {
        int capacity = (int)Capacity(rank, Block);
        Grow(capacity);
        double costSinceCheck = 0;
        while (true)
        {
            if (_width == capacity)
            {
                Restart(Kept(rank, capacity));
            }

            Step();

            // Checks are spaced so that they take a small part of the time.
            costSinceCheck += Block * (productCost + (4.0 * _basis.Rows * _width));
            bool isDue = costSinceCheck >= 2 * SquaringCosts<T>.OfEigenpairs(_width, rank) && Steps >= FewestSteps;
            bool isLast = Steps >= mostSteps && _width > rank;
            if (isLast || _width == capacity || (isDue && _width > 1.5 * rank))
            {
                costSinceCheck = 0;
                var values = Ritz(_width == capacity ? Kept(rank, capacity) : rank + 1);
                if (Steps >= FewestSteps && accepts(values))
                {
                    return (values, true);
                }

                if (isLast)
                {
                    return (values, false);
                }
            }
        }
    }

    /// <summary>The leading Ritz vectors of the last search, one to a column.</summary>
    public DenseMatrix<T> Vectors(int rank) => _basis.ColumnSlice(0, _width).Times(Mix(rank), _run);

    private static long Capacity(int rank, int block) => (((2L * rank) / block) + SpareBlocks) * block;

    /// <summary>A restart keeps the rank and a third of the rest, in whole blocks.</summary>
    private int Kept(int rank, int capacity) => (rank + ((capacity - rank) / 3)) / Block * Block;

    private DenseMatrix<T> Mix(int count) => _ritz!.Basis.Slice(0, count).Converted<double, T>(_run).Transposed(_run);

    private void Grow(int capacity)
    {
        var basis = DenseMatrix<T>.Uninitialized(_basis.Rows, capacity + Block + StridePadding);
        _basis.ColumnSlice(0, _width + Block).ConvertTo(basis.ColumnSlice(0, _width + Block), _run);
        var projected = new DenseMatrix<double>(capacity, capacity);
        _projected.CopyTo(projected);
        (_basis, _projected) = (basis, projected);
    }

    /// <summary>Takes Q into V. The next block is G·Q, made orthonormal, and the coefficients extend H.</summary>
    private void Step()
    {
        _multiply(_basis.ColumnSlice(_width, Block), _basis.ColumnSlice(_width + Block, Block));
        _width += Block;
        Steps++;

        // Nearly all that must come off lies along the last two blocks. After that, one round serves for the rest.
        int recent = Math.Min(_width, 2 * Block);
        var local = _local.Extend(_basis.ColumnSlice(_width - recent, recent + Block), recent);
        var global = _global.Extend(_basis.ColumnSlice(0, _width + Block), _width);
        var coefficients = global.Times(local.Slice(recent, Block), _run);
        coefficients.Slice(_width - recent, recent).AddScaled(1, local.Slice(0, recent));
        coefficients.Slice(0, _width).CopyTo(_projected.Window(0, _width - Block, _width, Block));
        _coupling = coefficients.Slice(_width, Block);
    }

    private RitzValues Ritz(int count)
    {
        var projected = _projected.Window(0, 0, _width, _width);
        projected.MirrorUpper(_run);
        _ritz = new(projected, count, _run);
        var last = _ritz.Basis.ColumnSlice(_width - Block, Block);
        return new(_ritz.Values, last.Times(_coupling, _run, transposeRight: true).RowLengths());
    }

    /// <summary>Cuts V down to its leading Ritz vectors. The next step finds their coupling to Q by itself.</summary>
    private void Restart(int kept)
    {
        _basis.ColumnSlice(0, _width).MultiplyInPlace(Mix(kept), firstColumn: 0, _run);
        _basis.ColumnSlice(_width, Block).CopyTo(_basis.ColumnSlice(kept, Block));
        _projected.Clear(_run);
        for (int i = 0; i < kept; i++)
        {
            _projected[i, i] = _ritz!.Values[i];
        }

        _width = kept;
    }
}

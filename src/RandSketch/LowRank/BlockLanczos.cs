using System.Numerics;

namespace RandSketch;

/// <summary>Leading Ritz values of a symmetric matrix, each with the length of its vector's residual.</summary>
internal sealed record RitzValues(double[] Values, double[] Residuals);

/// <summary>
/// Block Lanczos iteration with full reorthogonalisation and thick restarts (Wu and Simon, 2000), for the leading
/// eigenpairs of a positive semidefinite matrix of moderate size. A narrow block needs far fewer products than one as
/// wide as the rank (Meyer, Musco and Musco, 2023), but finds no more copies of a value than it has columns.
/// </summary>
internal sealed class BlockLanczos<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A value just above a narrow band of others hides for the first steps, while every residual is already small.
    private const int FewestSteps = 6;

    // The blocks that the basis holds beyond twice the rank.
    private const int SpareBlocks = 12;

    // Unused columns. Without them, rows a power of two apart would crowd into a few cache sets.
    private const int StridePadding = 16;

    // A block whose directions shrink this unevenly has magnified the rounding, and is orthogonalised again. So is one
    // that lay much along the basis, whose own loss it would pass on.
    private const double MostShrinking = 16;
    private const int MostRounds = 5;

    private readonly Action<DenseMatrix<T>, DenseMatrix<T>> _multiply;
    private readonly RunOptions _run;
    private readonly Orthonormalizer<T> _orthonormalizer;

    // V's last block, the next block Q, and room for the one after. G·V = V·H + Q·B·(the last block of unit rows).
    private DenseMatrix<T> _last;
    private DenseMatrix<T> _next;
    private DenseMatrix<T> _spare;
    private OwnedMemory<T>? _memory;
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
    public BlockLanczos(
        int size,
        int block,
        Action<DenseMatrix<T>, DenseMatrix<T>> multiply,
        RandomKey key,
        RunOptions run
    )
    {
        (Block, _multiply, _run) = (block, multiply, run);
        _orthonormalizer = new(key.Stream(StreamUse.SvdRightFill), 2 * Orthonormalizer<T>.StrictTolerance, run);
        (_last, _spare) = (DenseMatrix<T>.Uninitialized(size, block), DenseMatrix<T>.Uninitialized(size, block));
        _next = key.Stream(StreamUse.SvdStart).FillUniform(DenseMatrix<T>.Uninitialized(size, block), run);
        _orthonormalizer.Extend(_next, first: 0);
        _basis = new(size, 0);
    }

    public int Block { get; }

    public int Steps { get; private set; }

    public static bool Fits(int size, int rank, int block) => Capacity(rank, block) + (2 * block) <= size;

    /// <summary>
    /// Iterates until the leading values are accepted, or the steps run out. It can go on to a higher rank.
    /// </summary>
    /// <param name="rank">The values wanted. One more is judged too.</param>
    /// <param name="accepts">The stopping rule.</param>
    /// <param name="mostSteps">The most products in all.</param>
    /// <param name="productCost">That of one vector, as in <see cref="SquaringCosts{T}"/>.</param>
    public (RitzValues Values, bool Converged) Find(
        int rank,
        Func<RitzValues, bool> accepts,
        long mostSteps,
        double productCost
    )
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

    public void Dispose() => _memory?.Dispose();

    private static long Capacity(int rank, int block) => (((2L * rank) / block) + SpareBlocks) * block;

    /// <summary>A restart keeps the rank and a third of the rest, in whole blocks.</summary>
    private int Kept(int rank, int capacity) => (rank + ((capacity - rank) / 3)) / Block * Block;

    private DenseMatrix<T> Mix(int count) => _ritz!.Basis.Slice(0, count).Converted<double, T>(_run).Transposed(_run);

    private void Grow(int capacity)
    {
        var memory = new OwnedMemory<T>(
            (long)_basis.Rows * (capacity + StridePadding),
            $"A basis of {capacity} vectors"
        );
        var basis = memory.AsDenseMatrix(_basis.Rows, capacity + StridePadding);
        _basis.ColumnSlice(0, _width).ConvertTo(basis.ColumnSlice(0, _width), _run);
        _memory?.Dispose();
        var projected = new DenseMatrix<double>(capacity, capacity);
        _projected.CopyTo(projected);
        (_memory, _basis, _projected) = (memory, basis, projected);
    }

    /// <summary>Takes Q into V. The next block is G·Q, made orthonormal, and the coefficients extend H.</summary>
    private void Step()
    {
        var block = _spare;
        _multiply(_next, block);
        _next.ConvertTo(_basis.ColumnSlice(_width, Block), _run);
        _width += Block;
        Steps++;

        // Nearly all that must come off lies along the last two blocks. After that, one round serves for the rest.
        var coefficients = new DenseMatrix<double>(_width, Block);
        if (_coupling.Rows > 0)
        {
            var known = TakeOff(block, _last, _coupling.Transposed(_run).Converted<double, T>(_run));
            known.CopyTo(coefficients.Slice(_width - (2 * Block), Block));
        }

        TakeOff(block, _next).CopyTo(coefficients.Slice(_width - Block, Block));
        _coupling = DenseMatrix<double>.Identity(Block);
        for (int round = 0; round < MostRounds; round++)
        {
            var overlaps = TakeOff(block, _basis.ColumnSlice(0, _width));
            coefficients.SetProduct(overlaps, _coupling, Accumulate.Add, _run);
            var factor = _orthonormalizer.Extend(block, first: 0);
            _coupling = factor.Times(_coupling, _run);
            double[] squares = new SymmetricEigen(
                factor.Times(factor, _run, transposeLeft: true),
                vectors: 0,
                _run
            ).Values;
            if (
                MostShrinking * MostShrinking * squares[^1] > squares[0]
                && squares[^1] > 4 * Math.Pow(overlaps.Norm(), 2)
            )
            {
                break;
            }
        }

        coefficients.CopyTo(_projected.Window(0, _width - Block, _width, Block));
        (_last, _next, _spare) = (_next, block, _last);
    }

    /// <summary>Takes a block's part along orthonormal columns off it, and returns the coefficients.</summary>
    private DenseMatrix<double> TakeOff(
        DenseMatrix<T> block,
        DenseMatrix<T> columns,
        DenseMatrix<T>? coefficients = null
    )
    {
        coefficients ??= columns.Times(block, _run, transposeLeft: true);
        block.SetProduct(columns, coefficients, Accumulate.Subtract, _run);
        return coefficients.Converted<T, double>(_run);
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
        _coupling = new(0, 0);
        _projected.Clear(_run);
        for (int i = 0; i < kept; i++)
        {
            _projected[i, i] = _ritz!.Values[i];
        }

        _width = kept;
    }
}

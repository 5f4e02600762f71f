using System.Numerics;

namespace RandSketch;

/// <summary>
/// Block Golub–Kahan bidiagonalisation with thick restarts. U and V are both kept orthonormal, with AᵀU = V·R, so small
/// singular values are not lost by squaring. With room for one block, this is the power method.
/// </summary>
internal sealed class KrylovBases<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Unused columns. Without them, rows a power of two apart would crowd into a few cache sets.
    private const int StridePadding = 16;

    private readonly ScaledOperator<T> _a;
    private readonly int _blockWidth;

    // The most columns that V holds.
    private readonly int _capacity;

    private readonly DenseMatrix<T> _u;
    private readonly DenseMatrix<T> _v;
    private readonly DenseMatrix<double> _r;
    private readonly Orthonormalizer<T> _leftOrthonormalizer;
    private readonly Orthonormalizer<T> _rightOrthonormalizer;

    // The columns of U and V that are in use.
    private int _width;

    // The block of V that the next step multiplies by A.
    private DenseMatrix<T> _newest;

    public KrylovBases(ScaledOperator<T> a, int blockWidth, int mostBlocks, RandomKey key)
    {
        _a = a;
        _blockWidth = blockWidth;
        _capacity = mostBlocks * blockWidth;

        // Orthogonality to the square root of rounding is enough for accurate Ritz values.
        double tolerance = Math.Sqrt(ElementType.Roundoff<T>());
        _leftOrthonormalizer = new(key.Stream(StreamUse.SvdLeftFill), tolerance, a.Run, a.Partition);
        _rightOrthonormalizer = new(key.Stream(StreamUse.SvdRightFill), tolerance, a.Run);

        // U takes its next block before a restart makes room, so it needs one block more than V.
        int leftCapacity = IsPowerMethod ? blockWidth : _capacity + blockWidth;
        _u = DenseMatrix<T>.Uninitialized(a.Rows, leftCapacity + StridePadding);
        _v = DenseMatrix<T>.Uninitialized(a.Columns, _capacity + StridePadding);
        _r = new DenseMatrix<double>(_capacity, _capacity);

        // The random start lies where V's first block will go.
        _newest = key.Stream(StreamUse.SvdStart).FillUniform(_v.ColumnSlice(0, blockWidth), a.Run);
    }

    public DenseMatrix<T> V => _v.ColumnSlice(0, _width);

    /// <summary>VᵀAᵀU, which is square.</summary>
    public DenseMatrix<double> R => _r.Window(0, 0, _width, _width);

    private bool IsPowerMethod => _capacity == _blockWidth;

    /// <summary>Gives U and V a new block each, in two passes over A.</summary>
    public void Step()
    {
        // The power method writes each block over the one before.
        if (IsPowerMethod)
        {
            _width = 0;
        }

        var coupling = ExtendU();
        bool restarts = _width == _capacity;
        if (restarts)
        {
            Restart();
        }

        ExtendV(restarts || _width == 0 ? null : coupling);
        _width += _blockWidth;
    }

    /// <summary>
    /// U's next block is A times V's newest, made orthonormal to the earlier blocks. It returns the coupling: the new
    /// block's coefficients in that product.
    /// </summary>
    private DenseMatrix<double> ExtendU()
    {
        _a.Times(_newest, _u.ColumnSlice(_width, _blockWidth));
        if (_width > 0)
        {
            int last = _width - _blockWidth;
            TakeOffRecurrence(_u, _r.Window(last, last, _blockWidth, _blockWidth));
        }

        return _leftOrthonormalizer.Extend(_u.ColumnSlice(0, _width + _blockWidth), _width).Slice(_width, _blockWidth);
    }

    /// <summary>V's next block is Aᵀ times U's, made orthonormal. The coefficients are R's next columns.</summary>
    /// <param name="coupling">Null if V no longer ends with the block that it couples.</param>
    private void ExtendV(DenseMatrix<double>? coupling)
    {
        _newest = _a.TransposedTimes(_u.ColumnSlice(_width, _blockWidth), _v.ColumnSlice(_width, _blockWidth));
        var takenOff = coupling is null ? null : TakeOffRecurrence(_v, coupling);
        var coefficients = _rightOrthonormalizer.Extend(_v.ColumnSlice(0, _width + _blockWidth), _width);
        if (takenOff is not null)
        {
            coefficients.Slice(_width - _blockWidth, _blockWidth).AddScaled(1, takenOff.Converted<T, double>(_a.Run));
        }

        coefficients.CopyTo(_r.Window(0, _width, _width + _blockWidth, _blockWidth));
    }

    /// <summary>
    /// Most of a new block lies along the one before, with coefficients that the other basis already found. Taking that
    /// part off first lets one round of orthogonalisation do the work of two. It returns the coefficients as used.
    /// </summary>
    private DenseMatrix<T> TakeOffRecurrence(DenseMatrix<T> basis, DenseMatrix<double> transposedCoefficients)
    {
        var coefficients = transposedCoefficients.Transposed(_a.Run).Converted<double, T>(_a.Run);
        var before = basis.ColumnSlice(_width - _blockWidth, _blockWidth);
        basis.ColumnSlice(_width, _blockWidth).SetProduct(before, coefficients, Accumulate.Subtract, _a.Run);
        return coefficients;
    }

    /// <summary>
    /// Makes room by cutting U, V and R down to their leading Ritz triplets, which fill half the blocks.
    /// </summary>
    private void Restart()
    {
        var run = _a.Run;
        int keptBlocks = Math.Max(1, _capacity / _blockWidth / 2);
        int kept = keptBlocks * _blockWidth;

        // With R = X·Σ·Yᵀ, the relation AᵀU = V·R becomes Aᵀ(UY) = (VX)·Σ.
        var svd = new JacobiSvd(_r, withLeft: true, ElementType.Roundoff<T>(), run.Cancellation);
        KeepCombinations(_v, svd.Left.Slice(0, kept));
        KeepCombinations(_u, svd.Right.Slice(0, kept));
        _r.Clear(run);
        for (int i = 0; i < kept; i++)
        {
            _r[i, i] = svd.Values[i];
        }

        // U's next block moves up behind the columns that were kept.
        _u.ColumnSlice(_capacity, _blockWidth).CopyTo(_u.ColumnSlice(kept, _blockWidth));
        _width = kept;
    }

    /// <summary>Overwrites the first columns of a full basis with combinations of all, given one to a row.</summary>
    private void KeepCombinations(DenseMatrix<T> basis, DenseMatrix<double> combinations)
    {
        var mix = combinations.Transposed(_a.Run).Converted<double, T>(_a.Run);
        basis.ColumnSlice(0, _capacity).MultiplyInPlace(mix, firstColumn: 0, _a.Run);
    }
}

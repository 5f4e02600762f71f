using System.Numerics;

namespace RandSketch;

/// <summary>
/// A PCA that takes batches as they arrive, and keeps none. It is exact to rounding, and its bits do not depend on the
/// batches' sizes. It holds about thirty times d×d doubles, and each row costs d² steps. Use it from one thread.
/// </summary>
public sealed class IncrementalPca
{
    // The rows that wait, the factor, and the factorisation's own memory.
    private const double SquaresHeld = 30;

    private readonly RunOptions _run;

    // Rows wait here until they fill a block.
    private readonly RowBuffer<double> _waiting;
    private ExactPca? _factor;

    // That of the coarsest element type so far.
    private double _roundoff;

    /// <summary>Starts a PCA of rows of this width.</summary>
    /// <exception cref="InsufficientMemoryException">The rows are too wide.</exception>
    public IncrementalPca(int columns, RunOptions? run = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(columns, 1);
        MemoryLimit.Require(
            SquaresHeld * sizeof(double) * columns * columns,
            $"An incremental PCA of {columns} columns"
        );
        _run = run ?? RunOptions.Default;
        _waiting = new(columns, sparse: false);
    }

    /// <summary>The number of rows so far.</summary>
    public long Rows { get; private set; }

    /// <summary>Takes in a batch of any size, dense or sparse. A batch that is refused changes nothing.</summary>
    /// <exception cref="InvalidInputException">The width differs, or a value is not finite.</exception>
    public void Add<T>(RowMatrix<T> batch)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(batch);
        if (batch.Columns != _waiting.Columns)
        {
            throw new InvalidInputException(
                $"The batch has {batch.Columns} columns, but the PCA takes {_waiting.Columns}."
            );
        }

        batch.RequireFinite(null, 0);
        _roundoff = Math.Max(_roundoff, ElementType.Roundoff<T>());
        for (int taken = 0; taken < batch.Rows; )
        {
            _factor ??= new(WidenedSource.Whole(batch.Slice(0, 1), _run).ToDense().ToArray(), _run);
            int count = Math.Min(batch.Rows - taken, _factor.BlockRows - _waiting.Rows);
            _waiting.Append(WidenedSource.Whole(batch.Slice(taken, count), _run).ToDense());
            taken += count;
            Rows += count;
            if (_waiting.Rows == _factor.BlockRows)
            {
                _factor.Add(_waiting.AsMatrix());
                _waiting.Clear();
            }
        }
    }

    /// <summary>The PCA of the rows so far. More may be added afterwards.</summary>
    /// <exception cref="ArgumentException">The rank is above the shorter side.</exception>
    /// <exception cref="InvalidInputException">There are under two rows.</exception>
    public SvdModel Fit(PcaOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.Validate();
        options.RequireFits(Rows, _waiting.Columns);
        var all = _factor!.Copy();
        if (_waiting.Rows > 0)
        {
            all.Add(_waiting.AsMatrix());
        }

        double[] deviations = all.Deviations(Rows);
        var model = all.Fit(PcaScaling.Of(Rows, all.Mean(), deviations, options), options);
        return WhiteningFloor.Apply(model, deviations, _roundoff);
    }
}

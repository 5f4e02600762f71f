using System.Numerics;

namespace RandSketch;

/// <summary>
/// For each row of a panel or a tile: its true length, and what the screening needs, in the panel's scaled units.
/// </summary>
internal sealed class RowNorms(int rows, float trustedMargin = RowNorms.UsualMargin)
{
    public const float UsualMargin = 100;

    // Room for a vector that starts at the last row.
    private const int Padding = 16;

    /// <summary>
    /// For a panel: a screened distance is trusted at this many times its error bound. Real errors are far below it.
    /// </summary>
    public float TrustedMargin => trustedMargin;

    public double[] Lengths { get; } = new double[rows];

    public float[] Squares { get; } = new float[rows + Padding];

    /// <summary>The screened squared distance of two rows is off by at most the sum of their two errors.</summary>
    public float[] Errors { get; } = new float[rows + Padding];
}

/// <summary>A few rows, made ready to meet every row of a panel.</summary>
internal abstract class GramTile(RowNorms norms) : IDisposable
{
    public RowNorms Norms => norms;

    /// <summary>
    /// Fills <paramref name="products"/> with the inner products of the panel's rows from <paramref name="firstRow"/>
    /// with the tile's.
    /// </summary>
    public abstract void Multiply(int firstRow, RawMatrix<float> products);

    /// <summary>The true distance between a row of the panel and a row of the tile.</summary>
    public abstract double Distance(int panelRow, int tileRow);

    public abstract void Dispose();
}

/// <summary>
/// Rows whose squared distances to others are screened as ‖x‖² + ‖y‖² − 2x·y in float32, after scaling by a power
/// of two. The error of that is bounded row by row, so the scan knows which pairs to measure again directly.
/// </summary>
internal abstract class GramPanel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Covers squares that underflow float32.
    private const double SmallestError = 1e-33;

    // Covers rounding the inputs and the norms, and the few operations of the screening itself.
    private const int OtherRoundings = 24;

    // Below a sixteenth full, an inverted index beats GEMM.
    private const int SparseFillRatio = 16;

    private readonly double _relativeError;
    private readonly double _resolution;

    /// <param name="rows">The rows.</param>
    /// <param name="roundings">The most float32 roundings that one inner product suffers.</param>
    /// <param name="resolution">Distances below this share of a row's length must not pass the screening.</param>
    /// <param name="run">The threads.</param>
    /// <param name="trustedMargin">See <see cref="RowNorms.TrustedMargin"/>.</param>
    /// <param name="lengths">The rows' lengths, if they are known.</param>
    protected GramPanel(
        RowMatrix<T> rows,
        int roundings,
        double resolution,
        RunOptions run,
        float trustedMargin = RowNorms.UsualMargin,
        double[]? lengths = null
    )
    {
        _relativeError = (roundings + OtherRoundings) * ElementType.Roundoff<float>();
        _resolution = resolution;
        Norms = new(rows.Rows, trustedMargin);
        lengths?.CopyTo(Norms.Lengths, 0);
        ParallelLoop.ForRanges(lengths is null ? rows.Rows : 0, 256, run, (first, count) =>
            MeasureLengths(rows, first, count, Norms)
        );
        double longest = 0;
        foreach (double length in Norms.Lengths)
        {
            longest = Math.Max(longest, length);
        }

        Scale = DenseAlgebra.UnitScale(longest);
    }

    public RowNorms Norms { get; }

    public double Scale { get; protected init; }

    /// <summary>
    /// <paramref name="mayUseInPlace"/> suits a panel that meets few rows, whose copy would cost more than the
    /// products. Giving the rows' lengths saves a pass.
    /// </summary>
    public static GramPanel<T> Create(
        RowMatrix<T> rows,
        double resolution,
        RunOptions run,
        bool mayUseInPlace = false,
        double[]? lengths = null
    ) =>
        rows is SparseMatrix<T> sparse && sparse.StoredEntries < (long)rows.Rows * rows.Columns / SparseFillRatio
            ? new SparseGramPanel<T>(sparse, resolution, run)
            : new DenseGramPanel<T>(rows.ToDense(), resolution, mayUseInPlace, run, lengths);

    /// <summary>For a panel that meets many rows. It takes 16-bit products where they suit.</summary>
    public static GramPanel<T> CreateFastest(RowMatrix<T> rows, double resolution, RunOptions run) =>
        rows is DenseMatrix<T> dense && RoundedGramPanel<T>.Suits(dense)
            ? new RoundedGramPanel<T>(dense, resolution, run)
            : Create(rows, resolution, run);

    public abstract GramTile CreateTile(RowMatrix<T> rows);

    protected static void MeasureLengths(RowMatrix<T> rows, int first, int count, RowNorms norms)
    {
        for (int row = first; row < first + count; row++)
        {
            norms.Lengths[row] = Distances.Length(rows.StoredValues(row));
        }
    }

    /// <summary>Records the length that a row has in the screening, once its true length is known.</summary>
    protected void SetScreenedLength(RowNorms norms, int row, double length)
    {
        double floor = _resolution * norms.Lengths[row] * Scale;
        norms.Squares[row] = (float)(length * length);
        norms.Errors[row] = (float)(
            (_relativeError * length * length) + (2 * floor * floor / Norms.TrustedMargin) + SmallestError
        );
    }
}

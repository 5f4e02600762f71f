using System.Numerics;

namespace RandSketch;

/// <summary>What was learnt of a row on the way to its residual.</summary>
/// <param name="Length">The residual's length, in the space's units.</param>
/// <param name="Factor">What brings the floats that were written to length 1. It is 0 if they are zeros.</param>
/// <param name="IsZeroRow">Whether the metric is cosine and the row has no direction.</param>
internal readonly record struct Residual(double Length, float Factor, bool IsZeroRow);

/// <summary>
/// Takes rows to the residuals that are coded. Wide sparse rows go through the sparse map. For cosine, a row is then
/// brought to length 1. Last, the centre is taken off, and the rest is measured in units of <see cref="Scale"/>.
/// </summary>
internal sealed record ResidualSpace(int InputDimension, RandomMap? SparseMap, Metric Metric)
{
    /// <summary>
    /// Wider sparse rows are mapped to this. It errs by about 3% of their lengths, and is quick to fit.
    /// </summary>
    public const int MappedDimension = 1024;

    // Between these lengths, a residual's squares stay well inside float32's range.
    private const double ShortestUnscaled = 1e-10;
    private const double LongestUnscaled = 1e10;

    /// <summary>The width of a residual.</summary>
    public int Dimension => SparseMap?.OutputDimension ?? InputDimension;

    public double[] Center { get; init; } = [];

    /// <summary>A power of two near a typical residual's length.</summary>
    public double Scale { get; init; } = 1;

    public static RandomMap CreateSparseMap(int columns, ulong seed) =>
        RandomMap.Create(columns, MappedDimension, new MapOptions { Kind = MapKind.Sparse, Seed = seed });

    /// <summary>Sparse rows may be narrower than the quantiser, and wider too if it maps them.</summary>
    public void RequireFits<T>(RowSource<T> rows, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool sparseFits = rows.IsSparse && (SparseMap is not null || rows.Columns < InputDimension);
        if (!sparseFits && rows.Columns != InputDimension)
        {
            throw new InvalidInputException(
                $"The {name} have {rows.Columns} columns, but the quantiser takes {InputDimension}."
            );
        }
    }

    /// <summary>
    /// The rows, dense and of this space's width. Errors number them from <paramref name="firstRow"/>.
    /// </summary>
    public DenseMatrix<T> Densify<T>(RowMatrix<T> rows, long firstRow, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (SparseMap is null)
        {
            return rows is SparseMatrix<T> sparse ? sparse.WithWidth(InputDimension).ToDense() : rows.ToDense();
        }

        var mapped = DenseMatrix<T>.Uninitialized(rows.Rows, Dimension);
        SparseMap.Apply(rows, mapped, run.Silent, firstRow);
        return mapped;
    }

    /// <summary>What a row is multiplied by before it is centred.</summary>
    public double FactorOf<T>(ReadOnlySpan<T> row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Metric != Metric.Cosine)
        {
            return 1;
        }

        double length = Distances.Length(row);
        return length == 0 ? 0 : 1 / length;
    }

    /// <summary>Writes a multiple of one row's residual.</summary>
    /// <param name="rows">Rows that <see cref="Densify"/> gave.</param>
    /// <param name="row">Which of them.</param>
    /// <param name="destination">Gets the floats.</param>
    /// <param name="place">For errors: what the rows are called, and the number of the first.</param>
    public Residual Subtract<T>(DenseMatrix<T> rows, int row, Span<float> destination, RowPlace place)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan<T> values = rows.Row(row);
        double factor = FactorOf(values);
        double length = Residuals.Subtract(values, factor, Center, 1 / Scale, destination);
        if (!(length < RowHeader.LongestResidual))
        {
            long number = place.First + row;
            rows.Slice(row, 1).RequireFinite(place.Name, number);
            throw new InvalidInputException(
                $"{(place.Name is null ? "" : place.Name + ", ")}row {number + 1} (index {number}): it lies over 1e37 "
                    + "times as far from the mean as a typical row. Remove the row or replace its largest value."
            );
        }

        double written = length;
        if (length is > 0 and (< ShortestUnscaled or > LongestUnscaled))
        {
            written = Residuals.Subtract(values, factor, Center, DenseAlgebra.UnitScale(length) / Scale, destination);
        }

        return new(length, written > 0 ? (float)(1 / written) : 0, IsZeroRow: factor == 0);
    }
}

/// <summary>Where a block of rows comes from, for errors.</summary>
/// <param name="Name">What the rows are called, if they need a name.</param>
/// <param name="First">The number of the block's first row.</param>
internal readonly record struct RowPlace(string? Name, long First)
{
    public RowPlace After(int rows) => this with { First = First + rows };
}

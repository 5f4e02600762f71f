using System.Numerics;
using System.Numerics.Tensors;

namespace RandSketch;

/// <summary>
/// The default's quick way. The eigenvectors of the Gram matrix on A's shorter side are the singular vectors there, and
/// one pass gives those of the other side. Squaring loses small values, so each step is judged, and may give up.
/// </summary>
internal static class SquaredSvd<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Sixteen bits mix neighbouring components about ten times as much as float32 does. A precise fit carries this many
    /// more through the pass over A, and then parts them again.
    /// </summary>
    public const int SpareComponents = 10;

    // The factors are orthonormal to about this.
    private static readonly double Orthogonality = typeof(T) == typeof(float) ? 4e-6 : 1e-12;

    /// <summary>The one pass before any other. It sums the Gram matrix too, if that is sure to be wanted.</summary>
    public static Moments Measure(
        RowSource<T> rows,
        SvdOptions options,
        Partition? partition,
        RunOptions run,
        bool keepsTiny = false
    )
    {
        // A source too large to hold, which cannot tell its height, is taken to be tall.
        long height = partition?.Total ?? rows.KnownRows ?? int.MaxValue;
        var costs = new SquaringCosts<T>(rows.Columns, height, SparseEntries: null, options, partition);
        bool formsGram =
            options.Method == SvdMethod.Auto
            && !rows.IsSparse
            && height >= rows.Columns
            && rows.Columns > 0
            && costs.FormsGram(options.Rank ?? (rows.Columns / 10));
        return Moments.Of(rows, formsGram ? costs.Precision : null, partition, run, keepsTiny);
    }

    /// <summary>Null if the shape does not suit, or if the wanted values lie too far beneath the largest.</summary>
    public static (Factors<T> Factors, int Iterations, bool Converged)? Factor(ScaledOperator<T> a, SvdOptions options)
    {
        if (options.Method != SvdMethod.Auto || a.Norm is not (> 0 and double norm))
        {
            return null;
        }

        // Step 1: the eigenpairs.
        var side = new ShortSide<T>(a, options);
        if (Find(side, norm, options, side.Costs.Precision, a.Run) is not { } pairs || pairs.Values.Length > a.Shorter)
        {
            return null;
        }

        // Step 2: the other side's vectors. For wide rows that is V. Unless U was exact, it is then found again from V,
        // so that the scores are those that the model gives.
        int rank = options.Rank ?? pairs.Values.Length;
        double[] values = Array.ConvertAll(pairs.Values, Math.Sqrt);
        var factors = Complete(side.Across, values, pairs.Vectors, rank, pairs.Loss, a);
        if (side.IsRows && factors is not null)
        {
            bool isExact =
                pairs.Iterations == 0 && rank == values.Length && pairs.Loss * Math.Sqrt(a.Rows) <= 4 * Orthogonality;
            factors = isExact
                ? factors with
                {
                    U = factors.V,
                    V = factors.U,
                }
                : Complete(x => a.Times(x), factors.Values, factors.U, rank, double.PositiveInfinity, a);
        }

        factors =
            factors is not null && options.Rank == a.Columns
                ? factors with
                {
                    Norm = norm,
                }
                : factors?.WithResidual(a, options.Key);
        return factors is null || (pairs.Converged && factors.Error > options.Tolerance)
            ? null
            : (factors, pairs.Iterations, pairs.Converged);
    }

    /// <summary>If a Gram matrix in fewer bits was too coarse for them, it is summed again in double.</summary>
    private static Eigenpairs<T>? Find(
        ShortSide<T> side,
        double norm,
        SvdOptions options,
        GramPrecision precision,
        RunOptions run
    )
    {
        var carried =
            options.IsPrecise && precision == GramPrecision.Whole
                ? options with
                {
                    Rank = options.Rank + SpareComponents,
                }
                : options;
        using var search = new LeadingPairs<T>(side, norm, carried, run) { Precision = precision };
        return search.Find()
            ?? (
                search.UsedCoarseGram || carried != options
                    ? Find(side, norm, options, GramPrecision.Double, run)
                    : null
            );
    }

    /// <summary>
    /// U = A·V·Σ⁻¹. If that may not be orthonormal, V is turned within its span until it is, which is a Rayleigh–Ritz
    /// step that squares no value. So it is if V has more columns than the rank.
    /// </summary>
    private static Factors<T>? Complete(
        Func<DenseMatrix<T>, DenseMatrix<T>> times,
        double[] values,
        DenseMatrix<T> v,
        int rank,
        double loss,
        ScaledOperator<T> a
    )
    {
        var run = a.Run;
        T[] inverses = [.. values.Select(value => T.CreateTruncating(1 / value))];

        // Scaling a small V saves a sweep over U. A large one is not worth copying.
        bool isSmall = v.Bytes <= MemoryLimit.AlwaysAllowedBytes / 8;
        var u = times(isSmall ? v.WithColumnsScaled(inverses, run) : v);
        if (!isSmall)
        {
            u.ScaleColumns(inverses, run);
        }

        bool keepsAll = rank == values.Length;
        if (keepsAll && loss + (ElementType.Roundoff<T>() * values[0] / values[^1]) <= Orthogonality)
        {
            return new(u, values, v);
        }

        var sums = new GramSums(
            u.Columns,
            typeof(T) == typeof(float) ? GramPrecision.Single : GramPrecision.Double,
            run
        );
        sums.Add(u);
        var cosines = sums.Finish().Sum(a.Partition);
        if (keepsAll && IsIdentity(cosines.Entries))
        {
            return new(u, values, v);
        }

        // Double holds the square of any value that float32 resolves.
        var gram = cosines.Scale(values);
        var eigen = typeof(T) == typeof(float) ? new SymmetricEigen(gram.Entries, values.Length, run) : null;
        if (
            (eigen is null ? GradedEigen.Of(gram, Orthogonality / 64, run) : (eigen.Values, eigen.Basis))
            is not
            ([.., > 0] squares, var turn)
        )
        {
            return null;
        }

        double[] turned = Array.ConvertAll(squares[..rank], Math.Sqrt);
        var mix = turn.Slice(0, rank).Transposed(run);
        v.MultiplyInPlace(mix.Converted<double, T>(run), firstColumn: 0, run);
        mix.ScaleEach((i, j) => values[i] / turned[j]);
        u.MultiplyInPlace(mix.Converted<double, T>(run), firstColumn: 0, run);
        return new(u.ColumnSlice(0, rank), turned, v.ColumnSlice(0, rank));
    }

    private static bool IsIdentity(DenseMatrix<double> square)
    {
        for (int i = 0; i < square.Rows; i++)
        {
            var later = square.Row(i)[(i + 1)..];
            double largest = later.IsEmpty ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude(later));
            if (!(Math.Max(largest, Math.Abs(square[i, i] - 1)) <= Orthogonality))
            {
                return false;
            }
        }

        return true;
    }
}

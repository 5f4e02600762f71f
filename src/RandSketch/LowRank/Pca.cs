using System.Numerics;

namespace RandSketch;

/// <summary>
/// Principal component analysis, of rows in memory or by passes over them. Sparse rows stay sparse. The variances are
/// exact to about rounding, unless a large matrix's fall too steeply to be squared. They then have the accuracy of
/// <see cref="Svd"/>.
/// </summary>
public static class Pca
{
    // An exact PCA costs a QR of the rows, n·d², and a dense factorisation of d×d. These keep it within about a second.
    private const int WidestExact = 512;
    private const double MostExactCost = 1e10;

    // Up to this width, that QR costs no more than an iteration's passes, at any height.
    private const int WidestAlwaysExact = 128;

    /// <summary>Fits the components. The result's <see cref="SvdResult{T}.Model"/> keeps every option.</summary>
    /// <exception cref="ArgumentException">The rank is above the shorter side.</exception>
    /// <exception cref="InvalidInputException">There are under two rows, or a value is not finite.</exception>
    public static SvdResult<T> Fit<T>(RowSource<T> rows, PcaOptions options, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Fit(rows, options, run ?? RunOptions.Default, partition: null);

    internal static SvdResult<T> Fit<T>(RowSource<T> rows, PcaOptions options, RunOptions run, Partition? partition)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(options);
        options.Validate();
        rows = rows.HeldForPasses(run, partition?.Processes);

        if ((partition?.Total ?? rows.KnownRows) is { } height)
        {
            options.RequireFits(height, rows.Columns);
        }

        // Step 1: each column's mean and deviation, and for tall rows their Gram matrix.
        var moments = SquaredSvd<T>.Measure(rows, options.ForSvd, partition, run, keepsTiny: options.Standardize);
        options.RequireFits(moments.Rows, rows.Columns);
        var (mean, deviations) = (moments.Mean, moments.Deviations);
        if (!mean.All(double.IsFinite))
        {
            throw rows.ExplainNotFinite(null, run);
        }

        var scaling = PcaScaling.Of(moments.Rows, mean, deviations, options);

        // Step 2: the factors. Components that do not survive squaring come from a QR, if that is cheap.
        bool isCheap =
            rows.Columns <= WidestExact && (double)moments.Rows * rows.Columns * rows.Columns <= MostExactCost;
        DenseMatrix<double> ByQr() =>
            ExactPca.Of(rows, mean, partition, run).Fit(scaling, options).Components<double>();
        var svdOptions = options.ForSvd with
        {
            ExactComponents = isCheap || rows.Columns <= WidestAlwaysExact ? ByQr : null,
        };
        var svd = new RowSvd<T>(svdOptions, SvdMethod.Krylov, run, partition);
        var result = scaling.Scales is { } scales
            ? svd.Compute(Standardized(rows, mean, scales, run), moments.Standardized(scales, rows.IsSparse))
            : svd.Compute(rows, moments);
        result.Model = WhiteningFloor.Apply(result.Model.AsPca(scaling, mean), deviations, ElementType.Roundoff<T>());
        result.DominantColumn = options.Standardize ? null : PcaScaling.DominantColumn(mean, deviations);
        return result;
    }

    /// <summary>Dense rows lose their mean too. Sparse ones keep their zeros, and are worked out only once.</summary>
    private static RowSource<T> Standardized<T>(RowSource<T> rows, double[] mean, double[] scales, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var scaled = new ScaledSource<T, T>(rows)
        {
            Shift = rows.IsSparse ? null : mean,
            ColumnFactors = Array.ConvertAll(scales, scale => 1 / scale),
        };
        return rows is SparseMatrix<T> ? scaled.ReadAll(run) : scaled;
    }
}

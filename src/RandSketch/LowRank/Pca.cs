using System.Numerics;

namespace RandSketch;

/// <summary>
/// Principal component analysis, of rows in memory or by passes over them. Sparse rows stay sparse. Up to a size, the
/// components are exact to rounding. Beyond it they have the accuracy of <see cref="Svd"/>.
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
        rows = rows.CanReread ? rows.HeldIfSmall(run) : rows.ReadAll(run);

        // Step 1: each column's mean and deviation.
        var sums = new ColumnSums<T>(rows.Columns);
        foreach (var (block, _) in rows.Aligned(1, run, "measuring columns"))
        {
            sums.Add(block, run);
        }

        long height = partition?.Total ?? sums.Rows;
        options.RequireFits(height, rows.Columns);
        double[] mean = sums.Mean(partition);
        if (!mean.All(double.IsFinite))
        {
            throw rows.ExplainNotFinite(null, run);
        }

        double[] deviations = sums.Deviations(mean, partition);
        var scaling = PcaScaling.Of(height, mean, deviations, options);

        // Step 2: the components, if they can be had exactly. The SVD then only has to factor the rows within them.
        var svdOptions = options.ForSvd;
        bool isCheap = rows.Columns <= WidestExact && (double)height * rows.Columns * rows.Columns <= MostExactCost;
        if (isCheap || rows.Columns <= WidestAlwaysExact)
        {
            var exact = ExactPca.Of(rows, mean, partition, run).Fit(scaling, options);
            svdOptions = svdOptions with
            {
                Rank = exact.Rank,
                Tolerance = null,
                KnownComponents = exact.Components<double>(),
            };
        }

        // Step 3: the factors.
        var scaled = scaling.Scales is { } scales ? new StandardizedSource<T>(rows, mean, scales) : rows;
        var result = Svd.Compute(scaled, svdOptions, run, partition);
        result.Model = WhiteningFloor.Apply(result.Model.AsPca(scaling, mean), deviations, ElementType.Roundoff<T>());
        result.DominantColumn = options.Standardize ? null : PcaScaling.DominantColumn(mean, deviations);
        return result;
    }
}

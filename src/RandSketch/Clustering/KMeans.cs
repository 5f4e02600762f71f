using System.Numerics;

namespace RandSketch;

/// <summary>k-means that does most of its work in a random projection, and finishes in the original space.</summary>
public static class KMeans
{
    // The projection only has to give a good start, which the steps in the original space then refine.
    private const int MostProjectedSteps = 30;

    /// <summary>Clusters rows, dense or sparse, which it holds in memory.</summary>
    /// <exception cref="ArgumentException">There are more clusters than rows.</exception>
    /// <exception cref="InvalidInputException">There are no rows, or a value is not finite.</exception>
    public static ClusterResult<T> Cluster<T>(
        RowSource<T> rows,
        int clusters,
        ClusterOptions? options = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        options ??= new();
        run ??= RunOptions.Default;
        var all = rows.ReadAll(run);
        if (all.Rows == 0 || all.Columns == 0)
        {
            throw new InvalidInputException("There are no rows, or no columns.");
        }

        if (clusters < 1 || clusters > all.Rows)
        {
            throw new ArgumentException(
                $"The number of clusters must lie from 1 to the {all.Rows} rows, but is {clusters}."
            );
        }

        options.Validate();
        if (new DistinctRows<T>(all).Label(most: clusters) is { } labels)
        {
            return OneForEachDistinctRow(all, labels, clusters);
        }

        run.Progress?.Report(new("clustering the projection", 0, 2));
        var rough = RoughClusters.Find(all, clusters, options.Seed, MostProjectedSteps, run);
        run.Progress?.Report(new("clustering", 1, 2));
        if (!rough.IsReliable)
        {
            return ClusterInDouble(all, clusters, options, run);
        }

        return Refine(all, rough.Labels, clusters, options, run);
    }

    /// <summary>
    /// Gives each row the nearest of some centres, such as an earlier result's. The rows are read once.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// There are no rows, the widths differ, or a value is not finite.
    /// </exception>
    public static ClusterResult<T> Assign<T>(RowSource<T> rows, DenseMatrix<T> centers, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(centers);
        return Assignment.Run(rows, centers, run ?? RunOptions.Default);
    }

    /// <summary>If no more rows differ than there are clusters, each different row is a centre, at no cost.</summary>
    private static ClusterResult<T> OneForEachDistinctRow<T>(RowMatrix<T> rows, int[] labels, int clusters)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        rows.RequireFinite(null, 0);
        int[] examples = new int[clusters];
        for (int row = 0; row < labels.Length; row++)
        {
            examples[labels[row]] = row;
        }

        return new(labels, rows.Pick(examples).ToDense(), new double[rows.Rows], iterations: 0);
    }

    /// <summary>Lloyd's steps in the original space, from the labels that the projection gave.</summary>
    private static ClusterResult<T> Refine<T>(
        RowMatrix<T> rows,
        int[] roughLabels,
        int clusters,
        ClusterOptions options,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var lloyd = new Lloyd<T>(rows, clusters, run) { MayLookNearby = true };
        lloyd.StartFrom(roughLabels);
        int iterations = lloyd.Iterate(options.Rule, hasLabels: true);
        var centers = RoundInPlace<T>(lloyd.Centers, run);
        return new(lloyd.Labels, centers, lloyd.RowDistances(), iterations);
    }

    /// <summary>
    /// Starts again in the original space, for rows whose small differences the projection would round away.
    /// </summary>
    private static ClusterResult<T> ClusterInDouble<T>(
        RowMatrix<T> rows,
        int clusters,
        ClusterOptions options,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var wide = WidenedSource.Whole(rows, run);
        var lloyd = new Lloyd<double>(wide, clusters, run);
        var key = new RandomKey(options.Seed);
        new Seeding<double>(lloyd, wide, key, run) { MeasuresDirectly = true }.Start();
        int iterations = lloyd.Iterate(options.Rule);
        var remainingSteps = options.Rule with { MostSteps = options.MaxIterations - iterations };
        iterations += new Relocation<double>(lloyd, wide, key, run).Improve(remainingSteps);

        // Here rounding can move a centre by enough to change which is nearest.
        RoundInPlace<T>(lloyd.Centers, run);
        lloyd.Assign();
        return new(lloyd.Labels, lloyd.Centers.Converted<double, T>(run), lloyd.RowDistances(), iterations);
    }

    /// <summary>
    /// Rounds the centres to the element type, so that distances are measured from the centres as returned.
    /// </summary>
    private static DenseMatrix<T> RoundInPlace<T>(DenseMatrix<double> centers, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rounded = centers.Converted<double, T>(run);
        rounded.ConvertTo(centers, run);
        return rounded;
    }
}

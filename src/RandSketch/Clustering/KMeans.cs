using System.Numerics;

namespace RandSketch;

/// <summary>Options for <see cref="KMeans"/>.</summary>
public sealed record ClusterOptions
{
    private const double DefaultTolerance = 0.002;

    private readonly double? _tolerance;

    /// <summary>The seed.</summary>
    public ulong Seed { get; init; }

    /// <summary>The most Lloyd steps in the original space.</summary>
    public int MaxIterations { get; init; } = 30;

    /// <summary>
    /// If set, the steps stop when moving the centres saves less than this share of the cost. With 0 they go on until
    /// nothing moves, or <see cref="MaxIterations"/> is reached. If it is not set, the saving must be under 0.002, and
    /// the centres must also move little beside the gaps between them.
    /// </summary>
    public double Tolerance
    {
        get => _tolerance ?? DefaultTolerance;
        init => _tolerance = value;
    }

    internal StoppingRule Rule => new(Tolerance, MaxIterations, UntilCentersSettle: _tolerance is null);

    internal void Validate()
    {
        if (MaxIterations < 1)
        {
            throw new ArgumentException($"The most iterations must be at least 1, but is {MaxIterations}.");
        }

        if (Tolerance is not (>= 0 and < 1))
        {
            throw new ArgumentException(
                FormattableString.Invariant($"The tolerance must lie from 0 to just under 1, but is {Tolerance}.")
            );
        }
    }
}

/// <summary>Clusters, with their centres and cost in the original space. Equal rows share a cluster.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class ClusterResult<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    internal ClusterResult(int[] labels, DenseMatrix<T> centers, double[] distances, int iterations) =>
        (Labels, Centers, Distances, Cost, Iterations) = (
            labels,
            centers,
            distances,
            distances.Sum(distance => distance * distance),
            iterations
        );

    /// <summary>For each row, the number of its nearest centre.</summary>
    public IReadOnlyList<int> Labels { get; }

    /// <summary>The centres, one to a row.</summary>
    public DenseMatrix<T> Centers { get; }

    /// <summary>Each row's distance from its centre.</summary>
    public IReadOnlyList<double> Distances { get; }

    /// <summary>
    /// The clusters that hold rows, which are the first ones. That is all of them, unless fewer rows differ. Then it is
    /// the number of different rows, and the spare centres repeat the first.
    /// </summary>
    public int ClustersUsed => Labels.Max() + 1;

    /// <summary>The sum of squared distances.</summary>
    public double Cost { get; }

    /// <summary>The Lloyd steps taken in the original space.</summary>
    public int Iterations { get; }
}

/// <summary>k-means that does most of its work in a random projection, and finishes in the original space.</summary>
public static class KMeans
{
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
        return rough.IsReliable
            ? Refine(all, rough.Labels, clusters, options, run)
            : ClusterInDouble(all, clusters, options, run);
    }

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

    private static ClusterResult<T> Refine<T>(
        RowMatrix<T> rows,
        int[] roughLabels,
        int clusters,
        ClusterOptions options,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var lloyd = new Lloyd<T>(rows, clusters, run);
        lloyd.StartFrom(roughLabels);
        int iterations = lloyd.Iterate(options.Rule);
        var centers = RoundInPlace<T>(lloyd.Centers, run);
        return new(lloyd.Labels, centers, lloyd.RowDistances(), iterations);
    }

    /// <summary>Starts again in the original space, for rows whose small differences the projection would round away.</summary>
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
        new Seeding<double>(lloyd, wide, new RandomKey(options.Seed), run) { MeasuresDirectly = true }.Start();
        int iterations = lloyd.Iterate(options.Rule);
        iterations += Relocation.Improve(
            lloyd,
            wide,
            options.Rule with
            {
                MostSteps = options.MaxIterations - iterations,
            },
            new RandomKey(options.Seed),
            run
        );

        // Here rounding can move a centre by enough to change which is nearest.
        RoundInPlace<T>(lloyd.Centers, run);
        lloyd.Assign();
        return new(lloyd.Labels, lloyd.Centers.Converted<double, T>(run), lloyd.RowDistances(), iterations);
    }

    /// <summary>The cost is that of the centres as they are returned.</summary>
    private static DenseMatrix<T> RoundInPlace<T>(DenseMatrix<double> centers, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rounded = centers.Converted<double, T>(run);
        rounded.ConvertTo(centers, run);
        return rounded;
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>Options for <see cref="KMeans"/>.</summary>
public sealed record ClusterOptions
{
    /// <summary>The seed.</summary>
    public ulong Seed { get; init; }

    /// <summary>The most Lloyd steps in the original space.</summary>
    public int MaxIterations { get; init; } = 30;

    /// <summary>The steps stop when moving the centres saves less than this share of the cost. With 0 they go on until nothing moves, or <see cref="MaxIterations"/> is reached.</summary>
    public double Tolerance { get; init; } = 0.002;
}

/// <summary>Clusters, with their centres and cost in the original space. No cluster is empty.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class ClusterResult<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    internal ClusterResult(int[] labels, DenseMatrix<T> centers, double[] distances, int iterations) =>
        (Labels, Centers, Distances, Cost, Iterations) = (labels, centers, distances, distances.Sum(distance => distance * distance), iterations);

    /// <summary>For each row, the number of its nearest centre.</summary>
    public IReadOnlyList<int> Labels { get; }

    /// <summary>The centres, one to a row.</summary>
    public DenseMatrix<T> Centers { get; }

    /// <summary>Each row's distance from its centre.</summary>
    public IReadOnlyList<double> Distances { get; }

    /// <summary>The sum of squared distances.</summary>
    public double Cost { get; }

    /// <summary>The Lloyd steps taken in the original space.</summary>
    public int Iterations { get; }
}

/// <summary>k-means that does most of its work in a random projection, and finishes in the original space.</summary>
public static class KMeans
{
    private const int ProjectedWidth = 128;
    private const double ProjectedTolerance = 0.001;
    private const int MostProjectedSteps = 30;

    /// <summary>Clusters rows, dense or sparse, which it holds in memory.</summary>
    /// <exception cref="ArgumentException">There are more clusters than rows.</exception>
    /// <exception cref="InvalidInputException">There are no rows, or a value is not finite.</exception>
    public static ClusterResult<T> Cluster<T>(RowSource<T> rows, int clusters, ClusterOptions? options = null, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        (options, run) = (options ?? new(), run ?? RunOptions.Default);
        var all = rows.ReadAll(run);
        string? problem =
            all.Rows == 0 || all.Columns == 0 ? throw new InvalidInputException("There are no rows, or no columns.")
            : clusters < 1 || clusters > all.Rows ? $"The number of clusters must lie from 1 to the {all.Rows} rows, but is {clusters}."
            : options.MaxIterations < 1 ? $"The most iterations must be at least 1, but is {options.MaxIterations}."
            : options.Tolerance is not (>= 0 and < 1) ? FormattableString.Invariant($"The tolerance must lie from 0 to just under 1, but is {options.Tolerance}.")
            : null;
        var lloyd = problem is null ? new Lloyd<T>(all, clusters, run) : throw new ArgumentException(problem);
        run.Progress?.Report(new("clustering the projection", 0, 2));
        RoughLabels(all, clusters, options.Seed, MostProjectedSteps, run).CopyTo(lloyd.Labels, 0);
        run.Progress?.Report(new("clustering", 1, 2));
        lloyd.StartFromLabels();
        int iterations = lloyd.Iterate(options.Tolerance, options.MaxIterations);

        // The cost is that of the centres as they are returned.
        var centers = lloyd.Centres.Converted<double, T>(run);
        centers.ConvertTo(lloyd.Centres, run);
        return new(lloyd.Labels, centers, lloyd.RowDistances(), iterations);
    }

    /// <summary>k-means++ and Lloyd's steps on the rows projected, centred and scaled into float.</summary>
    internal static int[] RoughLabels<T>(RowMatrix<T> rows, int clusters, ulong seed, int mostSteps, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool projects = rows.Columns > ProjectedWidth;
        rows.RequireFiniteIf(!projects, null, 0);
        var kind = ProjectionPlan.ForDimension(2, projects ? ProjectedWidth : 1, rows.Columns, map: new() { Seed = seed }, sparseInput: rows.IsSparse).Map;
        var projected = projects ? RandomMap.Create(rows.Columns, ProjectedWidth, kind).Apply(rows, run.Silent) : rows.ToDense();
        var points = projects && projected is DenseMatrix<float> own ? own : DenseMatrix<float>.Uninitialized(projected.Rows, projected.Columns);
        var sums = new ColumnSums<T>(projected.Columns);
        sums.Add(projected, run);
        projected.ConvertTo(points, run, DenseAlgebra.UnitScale(projected.Norm(run) / Math.Sqrt(rows.Rows)), sums.Mean());

        var lloyd = new Lloyd<float>(points, clusters, run);
        Seeding.Start(lloyd, points, new RandomKey(seed), run);
        lloyd.Iterate(ProjectedTolerance, mostSteps);
        return lloyd.Labels;
    }
}

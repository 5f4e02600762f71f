using System.Numerics;

namespace RandSketch;

/// <summary>
/// The cheap first stage: k-means++ and Lloyd's steps on the rows projected, centred and scaled into float.
/// </summary>
/// <param name="Labels">Each row's cluster.</param>
/// <param name="IsReliable">
/// False if rounding was not small beside the clusters, as happens with a sentinel or a large offset.
/// </param>
internal sealed record RoughClusters(int[] Labels, bool IsReliable)
{
    // A step's cost grows with this width, and the distances' error falls as its square root.
    private const int ProjectedWidth = 128;

    // Steps in the projection are cheap, so they go on longer than those in the original space.
    private const double Tolerance = 0.001;

    // A squared distance from inner products is off by a few roundings of the longest point's square. A point is off by
    // a few roundings of its row. The clusters must be this many times larger than either error.
    private const double LeastRoundings = 1000;

    public static RoughClusters Find<T>(RowMatrix<T> rows, int clusters, ulong seed, int mostSteps, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var projected = Project(rows, seed, run);
        var sums = new ColumnSums<T>(projected.Columns);
        sums.Add(projected, run);
        double typicalLength = projected.Norm(run) / Math.Sqrt(rows.Rows);
        double scale = DenseAlgebra.UnitScale(typicalLength);

        // Centred and scaled points fit in float. A projection in float is our own memory, so it is overwritten.
        bool wasProjected = rows.Columns > ProjectedWidth;
        var points =
            wasProjected && projected is DenseMatrix<float> own
                ? own
                : DenseMatrix<float>.Uninitialized(projected.Rows, projected.Columns);
        projected.ConvertTo(points, run, scale, shift: sums.Mean());

        var key = new RandomKey(seed);
        var rule = new StoppingRule(Tolerance, mostSteps);
        var lloyd = new Lloyd<float>(points, clusters, run) { MayLookNearby = true };
        new Seeding<float>(lloyd, points, key, run).Start();
        lloyd.Iterate(rule);
        new Relocation<float>(lloyd, points, key, run).Improve(rule);

        double radius = lloyd.RootCost() / Math.Sqrt(rows.Rows);
        double longestPoint = Enumerable.Range(0, points.Rows).Max(row => Distances.Length<float>(points.Row(row)));
        double productRounding = ElementType.Roundoff<float>() * longestPoint * longestPoint;
        double rowRounding = ElementType.Roundoff<T>() * typicalLength * scale;
        bool isReliable = radius * radius > LeastRoundings * productRounding && radius > LeastRoundings * rowRounding;
        return new(lloyd.Labels, isReliable);
    }

    /// <summary>Narrow rows stay as they are. Either way, a value that is not finite is found here.</summary>
    private static DenseMatrix<T> Project<T>(RowMatrix<T> rows, ulong seed, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (rows.Columns <= ProjectedWidth)
        {
            rows.RequireFinite(null, 0);
            return rows.ToDense();
        }

        // The plan only chooses the kind of map. No guarantee is needed, so it is made for a single pair.
        var plan = ProjectionPlan.ForDimension(
            2,
            ProjectedWidth,
            rows.Columns,
            map: new() { Seed = seed },
            sparseInput: rows.IsSparse
        );
        return RandomMap.Create(rows.Columns, ProjectedWidth, plan.Map).Apply(rows, run.Silent);
    }
}

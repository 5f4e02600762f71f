using System.Numerics;

namespace RandSketch;

/// <summary>
/// The space in which pairs are screened. A pair within distance r is missed only if the projection stretches its
/// squared distance past (1 + ε)r². So ε is planned only for as many pairs as can belong in the result.
/// </summary>
/// <param name="Map">The projection, or null for the original space.</param>
/// <param name="Stretch">1 + ε.</param>
internal readonly record struct PairFilter(RandomMap? Map, double Stretch)
{
    // Costs are for one pair, in GEMM multiply-adds. These are for screening it, and for each entry measured directly.
    private const double ScreenCost = 24;
    private const double DirectCost = 25;

    // A stored entry of a sparse row counts as this many dense ones when it is measured directly.
    private const double SparseEntryWeight = 4;

    // Screening sparse rows as they are costs this much for each entry so counted.
    private const double SparseScreenCost = 4;

    // Dimensions double from here. Below it, the fixed cost of screening is most of the cost.
    private const int NarrowestProjection = 32;

    public static PairFilter None => new(Map: null, Stretch: 1);

    /// <summary>
    /// The cheapest filter. A narrow one is quick but lets more pairs through, and the sample says how many.
    /// </summary>
    /// <param name="points">The points whose squared distances are screened.</param>
    /// <param name="sampledScores">The squared distances of a sample of the pairs.</param>
    /// <param name="limitScore">The largest squared distance that is expected in the result.</param>
    /// <param name="mostPairs">The most pairs that can belong in the result.</param>
    /// <param name="options">The seed, and the chance accepted that any pair is missed.</param>
    public static PairFilter Choose<T>(
        RowMatrix<T> points,
        double[] sampledScores,
        double limitScore,
        double mostPairs,
        PairOptions options
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double entries = points is SparseMatrix<T> sparse
            ? SparseEntryWeight * sparse.StoredEntries / points.Rows
            : points.Columns;
        var best = None;
        double bestCost = Math.Min(points.Columns, SparseScreenCost * entries) + ScreenCost;

        // A plan is for all pairs of n points, so it is given the n for which n(n − 1)/2 reaches the most pairs.
        long plannedPoints = (long)Math.Ceiling(0.5 + Math.Sqrt(0.25 + (2 * mostPairs)));
        var mapOptions = new MapOptions { Seed = options.Seed };

        // A dimension is tried only if it is at most half of both the width and the best cost so far.
        for (int k = NarrowestProjection; 2 * k <= bestCost && 2 * k <= points.Columns; k *= 2)
        {
            var plan = ProjectionPlan.ForDimension(
                plannedPoints,
                k,
                points.Columns,
                options.Delta,
                mapOptions,
                points.IsSparse
            );
            double stretch = 1 + plan.Epsilon;

            // Pairs a little beyond the limit pass too, since the projection shrinks some squared distances.
            double shrinkage = 1 + (2 / Math.Sqrt(k));
            double passingScore = stretch * shrinkage * limitScore;
            double passingShare = (double)sampledScores.Count(score => score <= passingScore) / sampledScores.Length;

            double cost = k + ScreenCost + (passingShare * DirectCost * entries);
            bool isUsable = plan.Epsilon < 1 || !points.IsSparse;
            if (isUsable && cost < bestCost)
            {
                best = new(RandomMap.Create(points.Columns, k, plan.Map), stretch);
                bestCost = cost;
            }
        }

        return best;
    }
}

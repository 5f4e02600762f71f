using System.Numerics;

namespace RandSketch;

/// <summary>When Lloyd's steps stop.</summary>
/// <param name="Tolerance">Moving the centres must save less than this share of the cost.</param>
/// <param name="MostSteps">They stop after this many in any case.</param>
/// <param name="UntilCentersSettle">The centres must also move little beside the gaps between them.</param>
internal readonly record struct StoppingRule(double Tolerance, int MostSteps, bool UntilCentersSettle = false);

/// <summary>
/// Lloyd's algorithm on rows in memory, dense or sparse. Centres are kept in double. No cluster is ever left empty.
/// </summary>
internal sealed class Lloyd<T>(RowMatrix<T> rows, int clusters, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The centres have settled when the mean square of their moves, each over its gap, is at most this. About one row
    // in a hundred is then still changing clusters.
    private const double SettledMove = 0.003;

    // Filling a cluster can empty another only through rounding, or where too few rows differ.
    private const int MostRefills = 3;

    private readonly RunOptions _run = run.Silent;

    public DenseMatrix<double> Centers { get; } = new(clusters, rows.Columns);

    public int[] Labels { get; } = new int[rows.Rows];

    /// <summary>
    /// Lets steps look only at <see cref="NearbyCenters"/>, where that pays. The last steps look at all.
    /// </summary>
    public bool MayLookNearby { get; init; }

    /// <summary>Alternates the two steps. It ends with the labels, and returns the steps taken.</summary>
    /// <param name="rule">When to stop.</param>
    /// <param name="hasLabels">Set if the labels suit the centres roughly, as after <see cref="StartFrom"/>.</param>
    public int Iterate(StoppingRule rule, bool hasLabels = false)
    {
        // With no tolerance, the steps end only where no row has any nearer centre.
        bool looksNearby =
            MayLookNearby && rule.Tolerance > 0 && !rows.IsSparse && NearbyCenters.Pays(rows.Rows, clusters);
        var nearby = looksNearby ? new NearbyCenters(Centers, _run) : null;
        AssignAmong(hasLabels ? nearby : null);
        double firstRootCost = RootCost();
        int steps = 0;
        bool isDone = false;
        while (!isDone && steps < rule.MostSteps)
        {
            steps++;
            int[] sizes = Groups.Sizes(Labels, clusters);
            double[] moves = Recenter();
            bool savedLittle = RootSaving(moves, sizes) <= Math.Sqrt(rule.Tolerance) * firstRootCost;
            isDone = savedLittle && (!rule.UntilCentersSettle || HaveSettled(moves, sizes, nearby));

            if (isDone && nearby is not null)
            {
                // Moves to far centres were missed, so the rule must hold once more with all of them in view.
                nearby = null;
                isDone = false;
            }
            else if (nearby is not null && int.IsPow2(steps))
            {
                // The centres move less with each step, so their lists are made again ever less often.
                nearby = new NearbyCenters(Centers, _run);
            }

            AssignAmong(steps == rule.MostSteps ? null : nearby);
        }

        return steps;
    }

    /// <summary>The first step: labels each row with its nearest centre.</summary>
    public void Assign()
    {
        for (int refills = 0; refills < MostRefills; refills++)
        {
            NearestCenters.Label(rows, Centers, Labels, _run);
            if (!FillEmptyClusters())
            {
                return;
            }
        }
    }

    /// <summary>The second step: moves each centre to the mean of its rows, and returns how far each went.</summary>
    public double[] Recenter()
    {
        var (starts, members) = Groups.SortByLabel(Labels, clusters);
        double[] moves = new double[clusters];
        ParallelLoop.For(clusters, _run, (c, _) =>
        {
            using var step = new Scratch<double>(rows.Columns);
            ClusterLoops.MeanStep(rows, members.AsSpan(starts[c]..starts[c + 1]), Centers.Row(c), step.Span);
            Centers.Row(c).AddScaled(1, step.Span);
            moves[c] = Distances.Length<double>(step.Span);
        });
        return moves;
    }

    /// <summary>Sets the centres from labels that leave no cluster empty.</summary>
    public void StartFrom(int[] labels)
    {
        labels.CopyTo(Labels, 0);
        var (starts, members) = Groups.SortByLabel(Labels, clusters);
        for (int c = 0; c < clusters; c++)
        {
            SetCenter(c, members[starts[c]]);
        }

        Recenter();
    }

    /// <summary>The square root of the sum of squared distances. Unlike that sum, it cannot overflow.</summary>
    public double RootCost() => Distances.Length<double>(RowDistances());

    /// <summary>Each row's distance from its own centre.</summary>
    public double[] RowDistances()
    {
        double[] distances = new double[rows.Rows];
        double[] lengths = Centers.RowLengths();
        ParallelLoop.ForRanges(rows.Rows, ParallelLoop.RowsPerPiece, _run, (first, count) =>
        {
            using var scratch = new Scratch<double>(rows.IsSparse ? 0 : rows.Columns);
            for (int row = first; row < first + count; row++)
            {
                int c = Labels[row];
                distances[row] = ClusterLoops.DistanceTo(rows, row, Centers.Row(c), lengths[c], scratch.Span);
            }
        });
        return distances;
    }

    /// <summary>Puts a centre on a row.</summary>
    public void SetCenter(int cluster, int row) =>
        rows.Slice(row, 1).ToDense().ConvertTo(Centers.Slice(cluster, 1), RunOptions.OneThread);

    /// <summary>
    /// Moving a centre to its rows' mean saves their number times the squared move. This is the root of the sum.
    /// </summary>
    private static double RootSaving(double[] moves, int[] sizes)
    {
        double[] rootSavings = [.. moves.Select((move, c) => Math.Sqrt(sizes[c]) * move)];
        return Distances.Length<double>(rootSavings);
    }

    private void AssignAmong(NearbyCenters? nearby)
    {
        if (nearby is null)
        {
            Assign();
            return;
        }

        nearby.Relabel(rows.ToDense(), Labels);
        FillEmptyClusters();
    }

    /// <summary>
    /// In many dimensions the cost is mostly noise that no centre can explain, so every saving looks small beside it.
    /// The gap from a centre to its nearest neighbour holds almost none of that noise.
    /// </summary>
    private bool HaveSettled(double[] moves, int[] sizes, NearbyCenters? nearby)
    {
        double[] weightedSquares = new double[clusters];
        ParallelLoop.For(clusters, _run, (c, _) =>
        {
            // A centre that stood still adds nothing, so its gap is not measured.
            double gap = moves[c] > 0 ? GapToNearestCenter(c, nearby) : double.PositiveInfinity;
            weightedSquares[c] = sizes[c] * Math.Pow(moves[c] / gap, 2);
        });
        return weightedSquares.Sum() <= SettledMove * rows.Rows;
    }

    private double GapToNearestCenter(int cluster, NearbyCenters? nearby)
    {
        double gap = double.PositiveInfinity;
        foreach (int other in nearby?.Of(cluster) ?? Enumerable.Range(0, clusters))
        {
            if (other != cluster)
            {
                gap = Math.Min(gap, Distances.Between(Centers, cluster, Centers, other));
            }
        }

        return gap;
    }

    /// <summary>
    /// An empty cluster takes the row that is farthest from its centre, among those whose clusters can spare one.
    /// </summary>
    /// <returns>Whether any was empty.</returns>
    private bool FillEmptyClusters()
    {
        int[] sizes = Groups.Sizes(Labels, clusters);
        var empty = new Queue<int>(Enumerable.Range(0, clusters).Where(c => sizes[c] == 0));
        if (empty.Count == 0)
        {
            return false;
        }

        double[] distances = RowDistances();
        int[] farthestFirst = [.. Enumerable.Range(0, rows.Rows).OrderByDescending(row => distances[row])];

        // Copies of a row that was taken would only empty their cluster again, so they come last.
        foreach (int row in farthestFirst.Distinct(new DistinctRows<T>(rows)).Concat(farthestFirst))
        {
            if (sizes[Labels[row]] > 1)
            {
                int cluster = empty.Dequeue();
                sizes[Labels[row]]--;
                sizes[cluster] = 1;
                Labels[row] = cluster;
                SetCenter(cluster, row);
            }

            if (empty.Count == 0)
            {
                break;
            }
        }

        return true;
    }
}

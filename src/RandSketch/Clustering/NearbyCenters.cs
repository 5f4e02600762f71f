using System.Numerics;

namespace RandSketch;

/// <summary>
/// For each centre, the others that lie nearest. With many clusters, a row that changes its cluster nearly always moves
/// to one of those, so a step need not score the rest. The rows must be dense, with no value that dwarfs the others.
/// </summary>
internal sealed class NearbyCenters
{
    // A whole number of GEMM's panels. Fewer would miss more moves, and save little beside gathering the rows.
    private const int Count = 64;

    // With fewer clusters, or smaller ones, gathering the rows and the centres costs what the products save.
    private const int FewestClusters = 4 * Count;
    private const int FewestRowsPerCluster = 16;

    // This bounds a thread's copy of a large cluster.
    private const int RowsPerPiece = 2 * Gemm.BlockRows;

    private readonly DenseMatrix<double> _centers;
    private readonly RunOptions _run;

    // Each list starts with the centre itself, so that a tie leaves a row where it is.
    private readonly int[][] _lists;
    private readonly double _scale;

    public NearbyCenters(DenseMatrix<double> centers, RunOptions run)
    {
        _centers = centers;
        _run = run;
        _lists = new int[centers.Rows][];
        var shifted = DenseMatrix<double>.Uninitialized(centers.Rows, centers.Columns);
        centers.ConvertTo(shifted, run, shift: TypicalRow.Of(centers));
        _scale = DenseAlgebra.UnitScale(shifted.Norm(run));
        var points = shifted.Converted<double, float>(run, _scale);
        double[] lengths = points.RowLengths();
        using var packed = new PackedFactor<float>(points, run, transpose: true);
        ParallelLoop.ForRanges(centers.Rows, Count, run, (first, count) =>
        {
            using var memory = new Scratch<float>((long)count * centers.Rows);
            var products = memory.AsDenseMatrix(count, centers.Rows);
            packed.Multiply(points.Slice(first, count), products, RunOptions.OneThread);
            for (int i = 0; i < count; i++)
            {
                _lists[first + i] = NearestTo(first + i, products.Row(i), lengths);
            }
        });
    }

    public static bool Pays(int rows, int clusters) =>
        clusters >= FewestClusters && rows >= (long)FewestRowsPerCluster * clusters;

    /// <summary>The centre itself, and then the others, nearest first.</summary>
    public int[] Of(int cluster) => _lists[cluster];

    /// <summary>Gives each row the nearest among the centres that are near its present one.</summary>
    public void Relabel<T>(DenseMatrix<T> rows, int[] labels)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (starts, members) = Groups.SortByLabel(labels, _centers.Rows);
        ParallelLoop.For(_centers.Rows, _run, (cluster, _) =>
        {
            foreach (int[] piece in members[starts[cluster]..starts[cluster + 1]].Chunk(RowsPerPiece))
            {
                int[] choices = Choose(rows, piece, cluster);
                for (int i = 0; i < piece.Length; i++)
                {
                    labels[piece[i]] = _lists[cluster][choices[i]];
                }
            }
        });
    }

    private static int[] NearestTo(int center, ReadOnlySpan<float> products, double[] lengths)
    {
        // The farthest of those kept leaves the queue first. Most centres are farther still, and never enter it.
        var kept = new PriorityQueue<int, double>(Count);
        for (int other = 0; other < products.Length; other++)
        {
            double nearness =
                other == center ? double.PositiveInfinity : products[other] - (lengths[other] * lengths[other] / 2);
            if (kept.Count < Count)
            {
                kept.Enqueue(other, nearness);
            }
            else
            {
                kept.EnqueueDequeue(other, nearness);
            }
        }

        int[] nearest = new int[Count];
        for (int place = Count - 1; place >= 0; place--)
        {
            nearest[place] = kept.Dequeue();
        }

        return nearest;
    }

    /// <summary>
    /// Seen from the cluster's own centre, a row x is nearest to the s with the least ‖s‖²/2 − ⟨x, s⟩.
    /// </summary>
    private int[] Choose<T>(DenseMatrix<T> rows, int[] members, int cluster)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var memory = new Scratch<float>((long)(Count + members.Length) * rows.Columns);
        var both = memory.AsDenseMatrix(Count + members.Length, rows.Columns);
        var directions = both.Slice(0, Count);
        var points = both.Slice(Count, members.Length);
        ClusterLoops.GatherShifted(_centers, _lists[cluster], _centers.Row(cluster), -_scale, directions);
        ClusterLoops.GatherShifted(rows, members, _centers.Row(cluster), _scale, points);

        float[] offsets = new float[Count];
        for (int i = 0; i < Count; i++)
        {
            offsets[i] = DenseAlgebra.Dot<float>(directions.Row(i), directions.Row(i)) / 2;
        }

        int[] choices = new int[members.Length];
        ClusterLoops.LabelByLeastScore(points, directions, offsets, choices, RunOptions.OneThread);
        return choices;
    }
}

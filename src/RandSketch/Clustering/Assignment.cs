using System.Numerics;

namespace RandSketch;

/// <summary>
/// Labels rows by given centres, a block at a time. It works in double, so that offsets lose no digits.
/// </summary>
internal static class Assignment
{
    private const int BlockValues = 1 << 23;
    private const int SparseBlockRows = 1 << 15;

    public static ClusterResult<T> Run<T>(RowSource<T> rows, DenseMatrix<T> centers, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Sparse rows may stop short of the last columns.
        if (rows.IsSparse ? rows.Columns > centers.Columns : rows.Columns != centers.Columns)
        {
            throw new InvalidInputException(
                $"The rows have {rows.Columns} columns, but the centres have {centers.Columns}."
            );
        }

        if (centers.Rows == 0 || centers.Columns == 0)
        {
            throw new InvalidInputException("There are no centres, or no columns.");
        }

        centers.RequireFinite("centres", 0);
        var wide = centers.Converted<T, double>(run);
        List<int> labels = [];
        List<double> distances = [];
        int blockRows = rows.IsSparse ? SparseBlockRows : Math.Max(1, BlockValues / rows.Columns);
        foreach (var (block, first) in rows.Cut(blockRows, run, "assigning"))
        {
            block.RequireFinite(null, first);
            var points = WidenedSource.Whole((block as SparseMatrix<T>)?.WithWidth(centers.Columns) ?? block, run);
            int[] own = new int[block.Rows];
            NearestCenters.Label(points, wide, own, run.Silent);
            labels.AddRange(own);
            distances.AddRange(Measure(points, wide, own, run));
        }

        if (labels is [])
        {
            throw new InvalidInputException("There are no rows.");
        }

        return new([.. labels], centers, [.. distances], iterations: 0);
    }

    private static double[] Measure(RowMatrix<double> points, DenseMatrix<double> centers, int[] labels, RunOptions run)
    {
        double[] lengths = centers.RowLengths();
        double[] distances = new double[labels.Length];
        ParallelLoop.ForRanges(labels.Length, ParallelLoop.RowsPerPiece, run, (first, count) =>
        {
            using var scratch = new Scratch<double>(points.IsSparse ? 0 : points.Columns);
            for (int row = first; row < first + count; row++)
            {
                distances[row] = ClusterLoops.DistanceTo(
                    points,
                    row,
                    centers.Row(labels[row]),
                    lengths[labels[row]],
                    scratch.Span
                );
            }
        });
        return distances;
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>
/// Labels rows with their nearest centres: by inner products, and again directly where those cannot tell two centres
/// apart.
/// </summary>
internal static class NearestCenters
{
    // A score is off by about this many roundings of its terms.
    private const double Roundings = 8;

    // That error may be this share of the squared distance between two centres.
    private const double ToleratedShare = 1e-3;

    public static void Label<T>(RowMatrix<T> rows, DenseMatrix<double> centers, Memory<int> labels, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] origin = Origin(centers, run);
        LabelByProducts(rows, centers, origin, labels, run);
        int[][] rivals = FindRivals<T>(centers, origin, run);
        if (rivals.Any(near => near.Length > 1))
        {
            RelabelAmongRivals(rows, centers, rivals, labels, run);
        }
    }

    /// <summary>The centre nearest the mean of all, which a far one cannot drag away from the rest.</summary>
    private static double[] Origin(DenseMatrix<double> centers, RunOptions run)
    {
        var sums = new ColumnSums<double>(centers.Columns);
        sums.Add(centers, run);
        double[] mean = sums.Mean();
        int nearest = Enumerable.Range(0, centers.Rows).MinBy(c => Distances.Between<double>(centers.Row(c), mean));
        return centers.Row(nearest).ToArray();
    }

    /// <summary>With s = centre − origin, the nearest centre has the least ‖s‖²/2 − ⟨row − origin, s⟩.</summary>
    private static void LabelByProducts<T>(
        RowMatrix<T> rows,
        DenseMatrix<double> centers,
        double[] origin,
        Memory<int> labels,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var shifted = DenseMatrix<double>.Uninitialized(centers.Rows, centers.Columns);
        centers.ConvertTo(shifted, run, shift: origin);

        // A row's score is ⟨row, −s⟩ plus an offset, all scaled so that nothing overflows.
        double scale = DenseAlgebra.UnitScale(shifted.Norm());
        var directions = shifted.Converted<double, T>(run, -scale);

        // The origin's part uses the directions as they were rounded, so that it cancels the rows' own offset.
        var rounded = directions.Converted<T, double>(run);
        var offsets = new T[centers.Rows];
        for (int c = 0; c < centers.Rows; c++)
        {
            double length = Distances.Length<double>(shifted.Row(c));
            double halfSquare = length * scale * length / 2;
            double originPart = DenseAlgebra.Dot<double>(origin, rounded.Row(c));
            offsets[c] = T.CreateTruncating(halfSquare - originPart);
        }

        ClusterLoops.LabelByLeastScore(rows, directions, offsets, labels, run);
    }

    /// <summary>
    /// For each centre, those that rounding could confuse it with, itself included. Rounding grows with their distance
    /// from the origin.
    /// </summary>
    private static int[][] FindRivals<T>(DenseMatrix<double> centers, double[] origin, RunOptions run)
    {
        double[] blurs = [.. Enumerable.Range(0, centers.Rows).Select(c => Blur<T>(centers.Row(c), origin))];

        // One coordinate rules most pairs out.
        double[] middles = [.. Enumerable.Range(0, centers.Rows).Select(c => centers[c, centers.Columns / 2])];
        bool AreRivals(int first, int second)
        {
            double blur = Math.Max(blurs[first], blurs[second]);
            return Math.Abs(middles[first] - middles[second]) < blur
                && Distances.Between(centers, first, centers, second) < blur;
        }

        int[][] rivals = new int[centers.Rows][];
        ParallelLoop.For(centers.Rows, run, (c, _) =>
            rivals[c] = [.. Enumerable.Range(0, centers.Rows).Where(other => other == c || AreRivals(c, other))]
        );
        return rivals;
    }

    /// <summary>The gap from this centre below which its scores' rounding is more than the tolerated share.</summary>
    private static double Blur<T>(ReadOnlySpan<double> center, double[] origin)
    {
        // A score's terms are as large as ‖s‖ times the length of a row near the centre.
        double fromOrigin = Distances.Between<double>(center, origin);
        double rowLength = fromOrigin + Distances.Length(center);

        // The roots are taken apart, so that the product cannot overflow.
        return Math.Sqrt(Roundings * ElementType.Roundoff<T>() / ToleratedShare * fromOrigin) * Math.Sqrt(rowLength);
    }

    private static void RelabelAmongRivals<T>(
        RowMatrix<T> rows,
        DenseMatrix<double> centers,
        int[][] rivals,
        Memory<int> labels,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] lengths = centers.RowLengths();
        ParallelLoop.ForRanges(rows.Rows, ParallelLoop.RowsPerPiece, run, (first, count) =>
        {
            using var scratch = new Scratch<double>(rows.IsSparse ? 0 : rows.Columns);
            for (int row = first; row < first + count; row++)
            {
                int[] near = rivals[labels.Span[row]];
                if (near.Length > 1)
                {
                    labels.Span[row] = near.MinBy(c =>
                        ClusterLoops.DistanceTo(rows, row, centers.Row(c), lengths[c], scratch.Span)
                    );
                }
            }
        });
    }
}

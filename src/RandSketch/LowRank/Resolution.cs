using System.Numerics;

namespace RandSketch;

/// <summary>
/// Singular values are rounded in proportion to the largest. This judges whether that has hidden the smallest one
/// that was asked for.
/// </summary>
internal static class Resolution
{
    // Down to this share of the largest value, float32's rounding is about 0.1% of a value.
    private const double SteepestForFloat = 1e-3;

    // A value of this many roundings of the largest is good to 1%.
    private const double ResolvedRoundings = 3200;

    // A column that varies by fewer roundings of its mean than this is a constant, computed in several ways.
    private const double ConstantRoundings = 1000;

    // A column that varies by less than this share of its length is mostly an offset.
    private const double OffsetSpread = 0.01;

    // A shorter column has lost digits to underflow.
    private const double ShortestColumn = 1e-290;

    /// <summary>Whether the values fall too steeply to be worked with in float32.</summary>
    public static bool NeedsDouble(IReadOnlyList<double> values) => values[^1] < SteepestForFloat * values[0];

    /// <summary>
    /// The column that leads the largest value, if rounding hides the smallest. Values at rounding level are true
    /// zeros if the resolved components explain every column, each judged against its own size.
    /// </summary>
    /// <param name="result">The factors.</param>
    /// <param name="rows">The rows that were factored. For a stream, these are its first rows.</param>
    /// <param name="partition">Set if they are only this process's rows.</param>
    /// <param name="run">The threads.</param>
    public static int? HidingColumn<T>(SvdResult<T> result, RowSource<T> rows, Partition? partition, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double smallestResolved = ResolvedRoundings * ElementType.Roundoff<T>() * result.SingularValues[0];
        int resolved = result.SingularValues.Count(value => value >= smallestResolved);
        if (resolved == result.SingularValues.Count)
        {
            return null;
        }

        var components = result.U.Window(0, 0, (int)(rows.KnownRows ?? result.U.Rows), resolved);
        if (ExplainEveryColumn(components, result.Model.Mean?.ToArray(), rows, partition, run))
        {
            return null;
        }

        return RowVectors.LargestEntry(result.Vt, 0);
    }

    private static bool ExplainEveryColumn<T>(
        DenseMatrix<T> components,
        double[]? mean,
        RowSource<T> rows,
        Partition? partition,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var basis = WithConstant(components, isCentered: mean is not null, run);
        long height = partition?.Total ?? basis.Rows;
        if (basis.Columns >= height)
        {
            return true;
        }

        double roundoff = ElementType.Roundoff<T>();
        var fill = new RandomKey(0).Stream(StreamUse.SvdLeftFill);
        new Orthonormalizer<double>(fill, Math.Sqrt(roundoff), run, partition).Extend(basis, 0);

        // The constant explains the mean. Taking it off as well saves the digits of a dense column with an offset.
        var columns = WidenedSource.Of(rows);
        if (mean is not null && !rows.IsSparse)
        {
            columns = WidenedSource.Of(columns, mean);
        }

        var (lengths, coordinates) = Project(columns, basis, partition, run);
        if (mean is null && HasOffset(columns, lengths, basis, partition, run))
        {
            return false;
        }

        for (int column = 0; column < lengths.Length; column++)
        {
            double ownRounding = ConstantRoundings * roundoff * Math.Abs(mean?[column] ?? 0) * Math.Sqrt(height);
            if (lengths[column] <= Math.Max(ownRounding, ShortestColumn))
            {
                continue;
            }

            // The difference cancels, so only half its digits are trusted.
            double cosine = Distances.Length<double>(coordinates.Row(column)) / lengths[column];
            double unexplained = 1 - (cosine * cosine);
            if (unexplained > Math.Sqrt(roundoff) && Math.Sqrt(unexplained) * lengths[column] > ownRounding)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Whether some column varies, but by so little of its length that explaining its offset would pass for explaining
    /// all of it.
    /// </summary>
    private static bool HasOffset(
        RowSource<double> rows,
        double[] lengths,
        DenseMatrix<double> basis,
        Partition? partition,
        RunOptions run
    )
    {
        var first = rows.Peek(1, run).First;
        double[] origin = first.Rows == 0 ? new double[rows.Columns] : first.Slice(0, 1).ToDense().ToArray();
        double[] spreads = Project(WidenedSource.Of(rows, origin), basis, partition, run).Lengths;
        double constant = ConstantRoundings * ElementType.Roundoff<double>();
        return spreads
            .Zip(lengths)
            .Any(column => column.First > constant * column.Second && column.First < OffsetSpread * column.Second);
    }

    /// <summary>The components in double, after a column of ones if the rows were centred.</summary>
    private static DenseMatrix<double> WithConstant<T>(DenseMatrix<T> components, bool isCentered, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int constants = isCentered ? 1 : 0;
        var basis = new DenseMatrix<double>(components.Rows, constants + components.Columns);
        components.ConvertTo(basis.ColumnSlice(constants, components.Columns), run);
        for (int row = 0; isCentered && row < basis.Rows; row++)
        {
            basis[row, 0] = 1;
        }

        return basis;
    }

    /// <summary>One pass gives each column's length, and a row of its coordinates in the basis.</summary>
    private static (double[] Lengths, DenseMatrix<double> Coordinates) Project(
        RowSource<double> rows,
        DenseMatrix<double> basis,
        Partition? partition,
        RunOptions run
    )
    {
        double[] lengths = new double[rows.Columns];
        var coordinates = new DenseMatrix<double>(rows.Columns, basis.Columns);
        foreach (var (block, first) in rows.Aligned(1, run))
        {
            RowVectors.AddToColumnLengths(block, lengths);
            block.AddTransposedTimes(basis.Slice((int)first, block.Rows), coordinates, run);
        }

        if (partition is null)
        {
            return (lengths, coordinates);
        }

        partition.Sum(coordinates);
        double[][] parts = partition.Team.Gather<double>(lengths);
        return (parts.Aggregate((total, part) => [.. total.Zip(part, double.Hypot)]), coordinates);
    }
}

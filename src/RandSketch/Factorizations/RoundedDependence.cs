namespace RandSketch;

/// <summary>
/// Float32 columns can look dependent for two reasons. One may be a rounded sum of others, such as a total, and then
/// the rank really is lower. Or an offset or a sentinel may dwarf their differences, and then it is not.
/// </summary>
internal static class RoundedDependence
{
    // In a rounded sum, each row's combination is zero to a few roundings of that row's own terms.
    private const double Roundings = 16;

    // A row whose terms happen to be tiny fails even then, because the direction is itself rounded.
    private const double ShareOfRowsExcused = 0.02;

    /// <summary>
    /// Whether rounding to float32 explains that A·v is small. If v is one longer than a row, it ends with an
    /// intercept.
    /// </summary>
    public static bool Explains(RowSource<double> a, double[] direction, Partition? partition, RunOptions run)
    {
        double[] offsets = new ColumnRanges(a.Peek(ColumnRanges.RowsLookedAt, run).First).Offsets();
        double intercept = direction.Length > a.Columns ? direction[^1] : 0;
        long rows = 0;
        long unexplained = 0;
        foreach (var block in a.ReadBlocks(run.Silent))
        {
            run.Cancellation.ThrowIfCancellationRequested();
            for (int row = 0; row < block.Rows; row++)
            {
                var values = block.StoredValues(row);
                double sum = intercept;
                double size = Math.Abs(intercept);
                for (int i = 0; i < values.Length; i++)
                {
                    int column = block.ColumnOfStored(row, i);
                    sum += values[i] * direction[column];
                    size += Math.Abs((values[i] - offsets[column]) * direction[column]);
                }

                unexplained += Math.Abs(sum) > Roundings * ElementType.Roundoff<float>() * size ? 1 : 0;
            }

            rows += block.Rows;
        }

        double[] counts = [unexplained, rows];
        partition?.Team.Sum<double>(counts);
        return counts[0] <= ShareOfRowsExcused * counts[1];
    }
}

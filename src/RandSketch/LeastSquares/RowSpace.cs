namespace RandSketch;

/// <summary>A combination of the coefficients' columns that is 0 in every fitted row: a null vector of A.</summary>
/// <param name="Columns">The columns that take part, in order.</param>
/// <param name="Weights">What each is multiplied by.</param>
/// <param name="Slack">How far from 0 a fitted row may be.</param>
/// <param name="Growth">How much further for each unit of a row's scaled length, since the weights are rounded.</param>
internal sealed record Dependence(int[] Columns, double[] Weights, double Slack, double Growth);

/// <summary>
/// The rows whose prediction a fit below full rank determines, which statistics calls estimable. They are the
/// combinations of the fitted rows, and so they keep every dependence among the columns.
/// </summary>
/// <param name="Offsets">What is taken off each coefficient's column first.</param>
/// <param name="Lengths">Each column's length after that. It is 0 for a column that never varied.</param>
/// <param name="Dependences">Those among the other columns.</param>
/// <param name="Roundoff">That of the fitted rows' type.</param>
internal sealed record RowSpace(double[] Offsets, double[] Lengths, Dependence[] Dependences, double Roundoff)
{
    // A total is the sum of its parts to this many roundings.
    private const double Roundings = 16;

    /// <summary>Whether the column was 0 in every fitted row.</summary>
    public bool IsUnused(int column) => Lengths[column] == 0 && Offsets[column] == 0;

    /// <summary>The columns of a dependence that the row breaks, or null if its prediction is determined.</summary>
    /// <param name="row">An entry for each coefficient.</param>
    /// <param name="rowRoundoff">That of the row's own type.</param>
    /// <param name="ignoresUnused">Whether the columns that were always 0 count for nothing.</param>
    public int[]? Broken(ReadOnlySpan<double> row, double rowRoundoff, bool ignoresUnused)
    {
        double rounding = Roundings * Math.Max(Roundoff, rowRoundoff);
        double squares = 0;
        for (int j = 0; j < row.Length; j++)
        {
            double shifted = row[j] - Offsets[j];
            if (Lengths[j] > 0)
            {
                squares += shifted / Lengths[j] * (shifted / Lengths[j]);
            }
            else if (Math.Abs(shifted) > rounding * Math.Abs(row[j]) && !(ignoresUnused && IsUnused(j)))
            {
                return [j];
            }
        }

        double scaledLength = Math.Sqrt(squares);
        foreach (var (columns, weights, slack, growth) in Dependences)
        {
            double sum = 0;
            double terms = 0;
            for (int i = 0; i < columns.Length; i++)
            {
                sum += (row[columns[i]] - Offsets[columns[i]]) * weights[i];
                terms += Math.Abs(row[columns[i]] * weights[i]);
            }

            if (Math.Abs(sum) > slack + (growth * scaledLength) + (rounding * terms))
            {
                return columns;
            }
        }

        return null;
    }
}

namespace RandSketch;

/// <summary>
/// How a projection changed the pairs of rows. A pair's <em>ratio</em> is its squared distance after, over its
/// squared distance before. The extremes are exact; quantiles and counts by range are good to about 0.001.
/// </summary>
public sealed class DistortionReport
{
    private readonly PairTally _tally;

    internal DistortionReport(PairTally tally, long rows, long[]? sampledRows)
    {
        (_tally, Rows, RowsChecked, Pairs) = (tally, rows, sampledRows?.Length ?? rows, tally.Histogram.Total());
        if (!tally.IsEmpty)
        {
            (MinRatio, MaxRatio) = (tally.Lowest.Ratio, tally.Highest.Ratio);
            var worst = MaxRatio - 1 >= 1 - MinRatio ? tally.Highest : tally.Lowest;
            WorstPair = sampledRows is null
                ? worst.Pair
                : new(sampledRows[worst.Pair.First], sampledRows[worst.Pair.Second]);
            HidingColumn = worst.HidingColumn;
        }

        if (!IsConclusive)
        {
            HidingColumn = tally.FirstUnresolved?.Column;
        }
    }

    /// <summary>False if most pairs of different rows agree to rounding, as under a large common offset. The rest then say little about the whole.</summary>
    public bool IsConclusive => UnresolvedPairs <= Pairs;

    /// <summary>
    /// A column, counted from 0, whose size lets rounding hide distances: that of the worst pair, or those that make
    /// the check inconclusive. Centre or rescale it, leave it out, or work in double. It is null if there is none.
    /// </summary>
    public int? HidingColumn { get; }

    /// <summary>The rows in the data.</summary>
    public long Rows { get; }

    /// <summary>The rows whose pairs were all visited: fewer than <see cref="Rows"/> for a sample.</summary>
    public long RowsChecked { get; }

    /// <summary>False if this covers a sample only, so that other pairs may be worse.</summary>
    public bool AllPairs => RowsChecked == Rows;

    /// <summary>The pairs that have a ratio, which leaves out the identical and the unresolved.</summary>
    public long Pairs { get; }

    /// <summary>The pairs of equal rows.</summary>
    public long IdenticalPairs => _tally.Identical;

    /// <summary>The pairs whose rows agree to rounding, as two embeddings of one text do: to 128 roundings of their typical entry.</summary>
    public long UnresolvedPairs => _tally.Unresolved;

    /// <summary>The largest |ratio − 1|, or 0 if no pair has a ratio. The projection keeps ε if this is at most ε.</summary>
    public double Worst => _tally.Worst;

    /// <summary>The smallest ratio, or 1 if there is none.</summary>
    public double MinRatio { get; } = 1;

    /// <summary>The largest ratio, or 1 if there is none.</summary>
    public double MaxRatio { get; } = 1;

    /// <summary>The pair that has the <see cref="Worst"/> distortion.</summary>
    public RowPair? WorstPair { get; }

    /// <summary>The ratio that this share of the pairs lies below: 0.5 gives the median.</summary>
    public double Quantile(double share) =>
        share switch
        {
            0 => MinRatio,
            1 => MaxRatio,
            > 0 and < 1 => Math.Clamp(_tally.Histogram.ValueAt(share * Math.Max(0, Pairs - 1)), MinRatio, MaxRatio),
            _ => throw new ArgumentOutOfRangeException(
                nameof(share),
                FormattableString.Invariant($"The share must lie from 0 to 1, but is {share}.")
            ),
        };

    /// <summary>The pairs in each of <paramref name="bins"/> equal ranges from <see cref="MinRatio"/> to <see cref="MaxRatio"/>.</summary>
    public long[] Histogram(int bins)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(bins, 1);
        long[] counts = new long[bins];
        long before = 0;
        for (int bin = 0; bin < bins; bin++)
        {
            long through =
                bin == bins - 1
                    ? Pairs
                    : _tally.Histogram.CountBelow(MinRatio + ((MaxRatio - MinRatio) / bins * (bin + 1)));
            (counts[bin], before) = (through - before, through);
        }

        return counts;
    }

    internal bool Passes(double epsilon) => Worst <= epsilon && IsConclusive;
}

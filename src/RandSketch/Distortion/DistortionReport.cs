namespace RandSketch;

/// <summary>
/// How a projection changed the pairs of rows. A pair's <em>ratio</em> is its squared distance after, over its
/// squared distance before. The extremes are exact; quantiles and counts by range are good to about 0.001.
/// </summary>
public sealed class DistortionReport
{
    // A check is inconclusive if the unresolved pairs are more than this share of those that have a ratio.
    private const double MostUnresolvedShare = 0.1;

    private readonly PairTally _tally;

    internal DistortionReport(PairTally tally, long rows, long[]? sampledRows)
    {
        _tally = tally;
        Rows = rows;
        RowsChecked = sampledRows?.Length ?? rows;
        Pairs = tally.Histogram.Total();
        if (!tally.IsEmpty)
        {
            MinRatio = tally.Lowest.Ratio;
            MaxRatio = tally.Highest.Ratio;
            var worst = MaxRatio - 1 >= 1 - MinRatio ? tally.Highest : tally.Lowest;
            var (first, second) = worst.Pair;
            WorstPair = sampledRows is null ? worst.Pair : new(sampledRows[first], sampledRows[second]);
            WorstRatio = worst.Ratio;
            HidingColumn = worst.HidingColumn;
        }

        if (!IsConclusive)
        {
            HidingColumn = tally.FirstUnresolved?.Column;
        }
    }

    /// <summary>
    /// False if so many pairs agree to rounding, as under a large common offset, that the rest say little about the
    /// whole. That is over a tenth as many as have a ratio, though a few rows may each have a twin or two.
    /// </summary>
    public bool IsConclusive => UnresolvedPairs <= Math.Max(MostUnresolvedShare * Pairs, Math.Min(RowsChecked, Pairs));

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

    /// <summary>The pairs whose rows agree to rounding, as two embeddings of one text do.</summary>
    public long UnresolvedPairs => _tally.Unresolved;

    /// <summary>
    /// The largest |ratio − 1|, or 0 if no pair has a ratio. The projection keeps ε if this is at most ε.
    /// </summary>
    public double Worst => _tally.Worst;

    /// <summary>The smallest ratio, or 1 if there is none.</summary>
    public double MinRatio { get; } = 1;

    /// <summary>The largest ratio, or 1 if there is none.</summary>
    public double MaxRatio { get; } = 1;

    /// <summary>The pair that has the <see cref="Worst"/> distortion.</summary>
    public RowPair? WorstPair { get; }

    /// <summary>The ratio of the <see cref="WorstPair"/>.</summary>
    internal double WorstRatio { get; } = 1;

    /// <summary>The ratio that this share of the pairs lies below: 0.5 gives the median.</summary>
    public double Quantile(double share)
    {
        if (share is not (>= 0 and <= 1))
        {
            throw new ArgumentOutOfRangeException(
                nameof(share),
                FormattableString.Invariant($"The share must lie from 0 to 1, but is {share}.")
            );
        }

        return share switch
        {
            0 => MinRatio,
            1 => MaxRatio,
            _ => Math.Clamp(_tally.Histogram.ValueAt(share * Math.Max(0, Pairs - 1)), MinRatio, MaxRatio),
        };
    }

    /// <summary>
    /// The pairs in each of <paramref name="bins"/> equal ranges from <see cref="MinRatio"/> to <see cref="MaxRatio"/>.
    /// </summary>
    public long[] Histogram(int bins)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(bins, 1);
        long[] counts = new long[bins];
        double width = (MaxRatio - MinRatio) / bins;
        long before = 0;
        for (int bin = 0; bin < bins; bin++)
        {
            long through = bin == bins - 1 ? Pairs : _tally.Histogram.CountBelow(MinRatio + (width * (bin + 1)));
            counts[bin] = through - before;
            before = through;
        }

        return counts;
    }

    internal bool Passes(double epsilon) => Worst <= epsilon && IsConclusive;
}

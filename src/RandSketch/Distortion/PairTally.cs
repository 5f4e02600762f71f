namespace RandSketch;

/// <summary>Two row numbers, counted from 0, the smaller first.</summary>
/// <param name="First">The earlier row.</param>
/// <param name="Second">The later row.</param>
public readonly record struct RowPair(long First, long Second);

/// <summary>What one thread has found. Ties go to the earliest pair, so merged tallies do not depend on the threads.</summary>
internal sealed class PairTally
{
    public RatioHistogram Histogram { get; } = new();

    public long Identical { get; set; }

    public long Unresolved { get; set; }

    public (double Ratio, RowPair Pair) Lowest { get; private set; } = (double.PositiveInfinity, default);

    public (double Ratio, RowPair Pair) Highest { get; private set; } = (double.NegativeInfinity, default);

    public bool IsEmpty => Highest.Ratio < 0;

    public double Worst => IsEmpty ? 0 : Math.Max(Highest.Ratio - 1, 1 - Lowest.Ratio);

    /// <summary>Offers a directly measured ratio as an extreme.</summary>
    public void Offer(double ratio, RowPair pair)
    {
        if (ratio < Lowest.Ratio || (ratio == Lowest.Ratio && IsEarlier(pair, Lowest.Pair)))
        {
            Lowest = (ratio, pair);
        }

        if (ratio > Highest.Ratio || (ratio == Highest.Ratio && IsEarlier(pair, Highest.Pair)))
        {
            Highest = (ratio, pair);
        }
    }

    public void Add(PairTally other)
    {
        Histogram.Add(other.Histogram);
        (Identical, Unresolved) = (Identical + other.Identical, Unresolved + other.Unresolved);
        if (!other.IsEmpty)
        {
            Offer(other.Lowest.Ratio, other.Lowest.Pair);
            Offer(other.Highest.Ratio, other.Highest.Pair);
        }
    }

    private static bool IsEarlier(RowPair pair, RowPair other) => pair.First < other.First || (pair.First == other.First && pair.Second < other.Second);
}

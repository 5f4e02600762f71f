namespace RandSketch;

/// <summary>Two row numbers, counted from 0, the smaller first.</summary>
/// <param name="First">The earlier row.</param>
/// <param name="Second">The later row.</param>
public readonly record struct RowPair(long First, long Second);

/// <summary>
/// A pair's ratio. If the output's rounding is as large as the pair's distance, it also has the column to blame.
/// </summary>
internal readonly record struct MeasuredPair(double Ratio, RowPair Pair, int? HidingColumn);

/// <summary>
/// What one thread has found. Ties go to the earliest pair, so merged tallies do not depend on the threads.
/// </summary>
internal sealed class PairTally
{
    public RatioHistogram Histogram { get; } = new();

    public long Identical { get; set; }

    public long Unresolved { get; private set; }

    /// <summary>The earliest unresolved pair, and the column of its largest entry.</summary>
    public (RowPair Pair, int Column)? FirstUnresolved { get; private set; }

    public MeasuredPair Lowest { get; private set; } = new(double.PositiveInfinity, default, null);

    public MeasuredPair Highest { get; private set; } = new(double.NegativeInfinity, default, null);

    public bool IsEmpty => Highest.Ratio < 0;

    public double Worst => IsEmpty ? 0 : Math.Max(Highest.Ratio - 1, 1 - Lowest.Ratio);

    /// <summary>Offers a directly measured pair as an extreme.</summary>
    public void Offer(MeasuredPair measured)
    {
        if (measured.Ratio < Lowest.Ratio || (measured.Ratio == Lowest.Ratio && IsEarlier(measured.Pair, Lowest.Pair)))
        {
            Lowest = measured;
        }

        if (
            measured.Ratio > Highest.Ratio
            || (measured.Ratio == Highest.Ratio && IsEarlier(measured.Pair, Highest.Pair))
        )
        {
            Highest = measured;
        }
    }

    public void AddUnresolved(RowPair pair, int column, long count = 1)
    {
        Unresolved += count;
        if (FirstUnresolved is not { } first || IsEarlier(pair, first.Pair))
        {
            FirstUnresolved = (pair, column);
        }
    }

    public void Add(PairTally other)
    {
        Histogram.Add(other.Histogram);
        Identical += other.Identical;
        if (other.FirstUnresolved is var (pair, column))
        {
            AddUnresolved(pair, column, other.Unresolved);
        }

        if (!other.IsEmpty)
        {
            Offer(other.Lowest);
            Offer(other.Highest);
        }
    }

    private static bool IsEarlier(RowPair pair, RowPair other) =>
        pair.First < other.First || (pair.First == other.First && pair.Second < other.Second);
}

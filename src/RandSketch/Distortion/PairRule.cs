using System.Numerics;

namespace RandSketch;

/// <summary>How large a row's entries are.</summary>
/// <param name="TypicalLength">The length that it would have if every nonzero entry had their median size.</param>
/// <param name="LargestColumn">The column of its largest entry.</param>
internal sealed record EntrySizes(double TypicalLength, int LargestColumn)
{
    public static EntrySizes Of<T>(RowMatrix<T> rows, int row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] sizes = [.. rows.StoredValues(row).ToArray().Select(T.Abs).Where(size => size > T.Zero)];
        if (sizes is [])
        {
            return new(0, 0);
        }

        double median = double.CreateTruncating(TypicalRow.SortForMedian<T>(sizes));
        return new(median * Math.Sqrt(sizes.Length), RowVectors.LargestEntry(rows, row));
    }
}

/// <summary>
/// Which pairs a check excuses. Only rows that themselves agree to rounding are excused. If one huge column or the
/// output's type is what hides a pair's distance, the pair keeps its ratio, and so fails.
/// </summary>
/// <param name="InputRoundoff">That of the original rows' type.</param>
/// <param name="Roundoff">That of the coarser of the two types.</param>
internal readonly record struct PairRule(double InputRoundoff, double Roundoff)
{
    // Two embeddings of one text differ by up to some tens of roundings. Projecting adds a few more.
    private const double AgreeingRoundings = 128;

    // At this many roundings of its rows' length, a pair's ratio starts to move by a percent.
    private const double HidingRoundings = 32;

    /// <summary>No pair that is farther apart than twice this share of its longer row is excused.</summary>
    public double Resolution => AgreeingRoundings * Roundoff;

    public static PairRule For<TOriginal, TProjected>() =>
        new(
            ElementType.Roundoff<TOriginal>(),
            Math.Max(ElementType.Roundoff<TOriginal>(), ElementType.Roundoff<TProjected>())
        );

    /// <summary>Whether rounding could account for a distance between rows of this length.</summary>
    public bool IsRounding(double distance, double length) => distance <= 2 * Resolution * length;

    /// <summary>Whether two rows at this distance agree to the rounding of their typical entry.</summary>
    public bool Agree(double distance, EntrySizes first, EntrySizes second) =>
        distance < AgreeingRoundings * InputRoundoff * Math.Min(first.TypicalLength, second.TypicalLength);

    /// <summary>Whether rounding the projected rows would spoil the ratio of a pair at this distance.</summary>
    public bool Hides(double distance, double length) => distance > 0 && distance < HidingRoundings * Roundoff * length;
}

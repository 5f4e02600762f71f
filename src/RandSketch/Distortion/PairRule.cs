using System.Numerics;

namespace RandSketch;

/// <summary>What a check makes of a pair of rows.</summary>
internal enum PairKind
{
    /// <summary>It has a ratio.</summary>
    Measured,

    /// <summary>The rows are equal, and stay so to rounding.</summary>
    Identical,

    /// <summary>The rows agree to rounding, and stay so.</summary>
    Unresolved,
}

/// <summary>A pair's distances.</summary>
/// <param name="Before">Between the original rows.</param>
/// <param name="After">Between the projected rows.</param>
/// <param name="Length">That of the longer original row.</param>
/// <param name="ProjectedLength">That of a projected row. It matters only if the original rows are equal.</param>
internal readonly record struct PairDistances(double Before, double After, double Length, double ProjectedLength)
{
    /// <summary>The squared distance after, over that before.</summary>
    public double Ratio => Math.Min(After / Before * (After / Before), double.MaxValue);
}

/// <summary>
/// Which pairs a check excuses. Only rows that themselves agree to rounding are excused. If one huge column or the
/// output's type is what hides a pair's distance, the pair keeps its ratio, and so fails.
/// </summary>
/// <param name="Roundoff">That of the coarser of the two types.</param>
internal readonly record struct PairRule(double Roundoff)
{
    // At this many roundings of its rows' length, a pair's ratio starts to move by a percent.
    private const double HidingRoundings = 32;

    /// <summary>No pair that is farther apart than twice this share of its longer row is excused.</summary>
    public double Resolution => RowAgreement.Roundings * Roundoff;

    public static PairRule For<TOriginal, TProjected>() =>
        new(Math.Max(ElementType.Roundoff<TOriginal>(), ElementType.Roundoff<TProjected>()));

    /// <summary>Judges the pair of original rows <paramref name="first"/> and <paramref name="second"/>.</summary>
    public PairKind Judge<T>(PairDistances pair, SizedRow<T> first, SizedRow<T> second)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (pair.Before == 0 && IsRounding(pair.After, Math.Max(pair.Length, pair.ProjectedLength)))
        {
            return PairKind.Identical;
        }

        bool isClose = IsRounding(pair.Before, pair.Length) && IsRounding(pair.After, pair.Length);
        return isClose && RowAgreement.Holds(first, second) ? PairKind.Unresolved : PairKind.Measured;
    }

    /// <summary>Whether rounding the projected rows would spoil the pair's ratio.</summary>
    public bool Hides(PairDistances pair) => pair.Before > 0 && pair.Before < HidingRoundings * Roundoff * pair.Length;

    private bool IsRounding(double distance, double length) => distance <= 2 * Resolution * length;
}

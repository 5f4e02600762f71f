using System.Numerics;

namespace RandSketch;

/// <summary>One side, original or projected, of a panel that meets a tile.</summary>
internal readonly record struct ScreenSide(RowNorms PanelNorms, double Scale, GramTile Tile)
{
    public ScreenNorms Norms => new(PanelNorms, Tile.Norms);
}

/// <summary>Original rows, and the number of the first.</summary>
internal readonly record struct ScreenedRows<T>(RowSizes<T> Sizes, long Start)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>
/// Tallies the pairs of a panel's rows with a tile's. Most ratios come from rounded inner products. A pair is
/// measured again directly if that is inaccurate or could be a new extreme, so the extremes and the verdict are exact.
/// </summary>
internal sealed class PairScreen<T>(
    ScreenSide original,
    ScreenSide projected,
    ScreenedRows<T> panel,
    ScreenedRows<T> tile,
    PairRule rule,
    PairTally tally
) : IDoubtfulPairs
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A factor beyond this, either way, would take the screened ratios out of float32's safe range.
    private const double LargestUnscaling = 1e12;

    private readonly float _unscale = Unscaling(original.Scale, projected.Scale);

    /// <summary>
    /// Tallies one panel row against the tile's first rows, given their inner products. It overwrites those.
    /// </summary>
    public void Screen(int panelRow, Span<float> originalProducts, Span<float> projectedProducts)
    {
        var seen = ((float)tally.Lowest.Ratio, (float)tally.Highest.Ratio);
        var screen = new RatioScreen(original.Norms, projected.Norms, _unscale, this);
        screen.Run(panelRow, originalProducts, projectedProducts, seen);
        tally.Histogram.Add(originalProducts);
    }

    /// <summary>
    /// A trusted pair keeps its screened ratio, so the histogram does not depend on what a thread has seen.
    /// </summary>
    void IDoubtfulPairs.Measure(int panelRow, int firstTileRow, ulong doubtful, ulong trusted, Span<float> ratios)
    {
        for (; doubtful != 0; doubtful &= doubtful - 1)
        {
            int lane = BitOperations.TrailingZeroCount(doubtful);
            int tileRow = firstTileRow + lane;
            double? ratio = MeasureDirectly(panelRow, tileRow);
            bool isTrusted = ((trusted >> lane) & 1) == 1;
            if (!isTrusted)
            {
                ratios[tileRow] = (float?)ratio ?? RatioHistogram.Skipped;
            }
        }
    }

    private static float Unscaling(double originalScale, double projectedScale)
    {
        double factor = Math.Pow(originalScale / projectedScale, 2);
        return factor is > 1 / LargestUnscaling and < LargestUnscaling ? (float)factor : float.NaN;
    }

    /// <summary>Tallies one pair, and returns its ratio unless it is excused.</summary>
    private double? MeasureDirectly(int panelRow, int tileRow)
    {
        var pair = new RowPair(tile.Start + tileRow, panel.Start + panelRow);
        var distances = new PairDistances(
            Before: original.Tile.Distance(panelRow, tileRow),
            After: projected.Tile.Distance(panelRow, tileRow),
            Length: Math.Max(original.PanelNorms.Lengths[panelRow], original.Tile.Norms.Lengths[tileRow]),
            ProjectedLength: projected.PanelNorms.Lengths[panelRow]
        );
        if (!double.IsFinite(distances.Before + distances.After + distances.Length))
        {
            throw new InvalidInputException(
                $"rows {pair.First + 1} and {pair.Second + 1}: their distance overflows float64. Scale the data down."
            );
        }

        var row = panel.Sizes[panelRow];
        switch (rule.Judge(distances, row, tile.Sizes[tileRow]))
        {
            case PairKind.Identical:
                tally.Identical++;
                return null;
            case PairKind.Unresolved:
                tally.AddUnresolved(pair, row.Sizes.LargestColumn);
                return null;
            default:
                tally.Offer(new(distances.Ratio, pair, rule.Hides(distances) ? row.Sizes.LargestColumn : null));
                return distances.Ratio;
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>One side, original or projected, of a panel meeting a tile.</summary>
internal readonly record struct ScreenSide(RowNorms PanelNorms, double Scale, GramTile Tile);

/// <summary>
/// Turns inner products into ratios of squared distances. A pair is measured again directly if its screened
/// distance has cancelled, or if its error bound lets it be a new extreme. The extremes, and so the verdict, are exact.
/// </summary>
internal sealed unsafe class PairScreen(
    ScreenSide original,
    ScreenSide projected,
    long panelStart,
    long tileStart,
    PairRule rule,
    PairTally tally
)
{
    /// <summary>A screened distance is trusted when it is this many times its error bound. Real errors are far below the bound.</summary>
    public const float TrustedMargin = 100;

    // Undoes the two sides' scales. If float32 cannot hold it, NaN fails every comparison and all pairs are measured directly.
    private readonly float _unscale = Math.Pow(original.Scale / projected.Scale, 2)
        is > 1e-12
            and < 1e12
            and double factor
        ? (float)factor
        : float.NaN;

    /// <summary>Screens one panel row against the first <paramref name="count"/> rows of the tile. It overwrites <paramref name="originalProducts"/>.</summary>
    public void Screen(int row, int count, float* originalProducts, float* projectedProducts)
    {
        var loop = new RowLoop(this, original, projected, tally, row, count, originalProducts, projectedProducts);
        Simd.Run<float, RowLoop>(ref loop);
        tally.Histogram.Add(originalProducts, count);
    }

    /// <summary>Measures the pairs whose bits are set. Trusted ones keep their screened ratio in the histogram, whichever thread found them.</summary>
    private void MeasureDirectly(int row, int firstColumn, ulong doubtful, ulong trusted, float* ratios)
    {
        for (; doubtful != 0; doubtful &= doubtful - 1)
        {
            int lane = BitOperations.TrailingZeroCount(doubtful),
                column = firstColumn + lane;
            double? ratio = Measure(row, column);
            if (((trusted >> lane) & 1) == 0)
            {
                ratios[column] = (float?)ratio ?? RatioHistogram.Skipped;
            }
        }
    }

    /// <summary>Tallies one pair, and returns its ratio unless it is excused.</summary>
    private double? Measure(int row, int column)
    {
        var pair = new RowPair(tileStart + column, panelStart + row);
        double before = original.Tile.Distance(row, column);
        double after = projected.Tile.Distance(row, column);
        double length = Math.Max(original.PanelNorms.Lengths[row], original.Tile.Norms.Lengths[column]);
        if (!double.IsFinite(before + after + length))
        {
            throw new InvalidInputException(
                $"rows {pair.First + 1} and {pair.Second + 1}: their distance overflows float64. Scale the data down."
            );
        }

        if (before == 0 && rule.IsRounding(after, Math.Max(length, projected.PanelNorms.Lengths[row])))
        {
            tally.Identical++;
            return null;
        }

        if (
            rule.IsRounding(before, length)
            && rule.IsRounding(after, length)
            && rule.Agree(before, SizesOf(row), TileSizesOf(column))
        )
        {
            tally.AddUnresolved(pair, SizesOf(row).LargestColumn);
            return null;
        }

        double ratio = Math.Min(after / before * (after / before), double.MaxValue);
        tally.Offer(new(ratio, pair, rule.Hides(before, length) ? SizesOf(row).LargestColumn : null));
        return ratio;
    }

    private EntrySizes SizesOf(int row) => original.PanelNorms.EntrySizesOf(row);

    private EntrySizes TileSizesOf(int column) => original.Tile.Norms.EntrySizesOf(column);

    private readonly struct RowLoop(
        PairScreen screen,
        ScreenSide x,
        ScreenSide y,
        PairTally tally,
        int row,
        int count,
        float* xProducts,
        float* yProducts
    ) : ISimdLoop<float>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, float>
        {
            fixed (
                float* xSquares = x.Tile.Norms.Squares,
                    xErrors = x.Tile.Norms.Errors,
                    ySquares = y.Tile.Norms.Squares,
                    yErrors = y.Tile.Norms.Errors
            )
            {
                float xSquare = x.PanelNorms.Squares[row],
                    xError = x.PanelNorms.Errors[row],
                    ySquare = y.PanelNorms.Squares[row],
                    yError = y.PanelNorms.Errors[row];
                float lowest = (float)tally.Lowest.Ratio,
                    highest = (float)tally.Highest.Ratio,
                    unscale = screen._unscale;
                for (int j = 0; j < count; j += TS.Count)
                {
                    TV before = TS.MultiplyAdd(
                        TS.Load(xProducts + j),
                        TS.Create(-2),
                        TS.Add(TS.Load(xSquares + j), TS.Create(xSquare))
                    );
                    TV after = TS.MultiplyAdd(
                        TS.Load(yProducts + j),
                        TS.Create(-2),
                        TS.Add(TS.Load(ySquares + j), TS.Create(ySquare))
                    );
                    TV beforeError = TS.Add(TS.Load(xErrors + j), TS.Create(xError)),
                        afterError = TS.Add(TS.Load(yErrors + j), TS.Create(yError));
                    TV ratio = TS.Multiply(TS.Divide(after, before), TS.Create(unscale));
                    TV most = TS.Multiply(
                        TS.Divide(TS.Add(after, afterError), TS.Subtract(before, beforeError)),
                        TS.Create(unscale)
                    );
                    TV least = TS.Multiply(
                        TS.Divide(TS.Subtract(after, afterError), TS.Add(before, beforeError)),
                        TS.Create(unscale)
                    );
                    ulong trusted =
                        TS.TopBits(TS.LessThan(TS.Multiply(beforeError, TS.Create(TrustedMargin)), before))
                        & TS.TopBits(TS.LessThan(TS.Multiply(afterError, TS.Create(TrustedMargin)), after))
                        & TS.TopBits(TS.LessThan(default, ratio))
                        & TS.TopBits(TS.LessThan(TS.Add(before, after), TS.Create(float.PositiveInfinity)));
                    ulong ordinary =
                        TS.TopBits(TS.LessThan(most, TS.Create(highest)))
                        & TS.TopBits(TS.LessThan(TS.Create(lowest), least));
                    TS.Store(xProducts + j, ratio);
                    ulong doubtful = ~(trusted & ordinary) & ((1UL << Math.Min(count - j, TS.Count)) - 1);
                    if (doubtful != 0)
                    {
                        screen.MeasureDirectly(row, j, doubtful, trusted, xProducts);
                    }
                }
            }
        }
    }
}

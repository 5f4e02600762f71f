using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Hears of the pairs that <see cref="RatioScreen"/> cannot settle.</summary>
internal interface IDoubtfulPairs
{
    /// <summary>Bit i of each mask stands for the tile's row <paramref name="firstTileRow"/> + i.</summary>
    /// <param name="panelRow">The panel's row.</param>
    /// <param name="firstTileRow">The tile's row for bit 0.</param>
    /// <param name="doubtful">The pairs to measure directly.</param>
    /// <param name="trusted">The pairs whose screened ratio is accurate, though it may be a new extreme.</param>
    /// <param name="ratios">The screened ratios of the whole tile, which may be corrected.</param>
    void Measure(int panelRow, int firstTileRow, ulong doubtful, ulong trusted, Span<float> ratios);
}

/// <summary>The norms of one side, original or projected, of a panel that meets a tile.</summary>
internal readonly record struct ScreenNorms(RowNorms Panel, RowNorms Tile);

/// <summary>
/// Turns one panel row's inner products into ratios of squared distances, with a bound on each one's error.
/// A pair is doubtful if a distance has cancelled, or if its bound reaches outside the range seen so far.
/// </summary>
/// <param name="x">The original rows.</param>
/// <param name="y">The projected rows.</param>
/// <param name="unscale">Undoes the two sides' scales. NaN makes every pair doubtful.</param>
/// <param name="pairs">Measures the doubtful pairs.</param>
internal unsafe struct RatioScreen(ScreenNorms x, ScreenNorms y, float unscale, IDoubtfulPairs pairs) : ISimdLoop<float>
{
    private int _row;
    private int _count;
    private float* _xProducts;
    private float* _yProducts;
    private (float Lowest, float Highest) _seen;

    /// <summary>
    /// Overwrites the original products with the ratios. Both must have room for a last whole vector.
    /// </summary>
    public void Run(int panelRow, Span<float> original, Span<float> projected, (float Lowest, float Highest) seen)
    {
        fixed (float* xProducts = original)
        fixed (float* yProducts = projected)
        {
            _row = panelRow;
            _count = original.Length;
            _xProducts = xProducts;
            _yProducts = yProducts;
            _seen = seen;
            Simd.Run<float, RatioScreen>(ref this);
        }
    }

    [MethodImpl(Compile.Hot)]
    public readonly void Run<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        fixed (float* xSquares = x.Tile.Squares)
        fixed (float* xErrors = x.Tile.Errors)
        fixed (float* ySquares = y.Tile.Squares)
        fixed (float* yErrors = y.Tile.Errors)
        {
            float xSquare = x.Panel.Squares[_row];
            float xError = x.Panel.Errors[_row];
            float ySquare = y.Panel.Squares[_row];
            float yError = y.Panel.Errors[_row];
            TV xMargin = TS.Create(x.Panel.TrustedMargin);
            TV yMargin = TS.Create(y.Panel.TrustedMargin);
            float* xProducts = _xProducts;
            float* yProducts = _yProducts;
            var (lowest, highest) = _seen;
            float factor = unscale;
            int count = _count;
            for (int j = 0; j < count; j += TS.Count)
            {
                TV xSum = TS.Add(TS.Load(xSquares + j), TS.Create(xSquare));
                TV ySum = TS.Add(TS.Load(ySquares + j), TS.Create(ySquare));
                TV before = TS.MultiplyAdd(TS.Load(xProducts + j), TS.Create(-2), xSum);
                TV after = TS.MultiplyAdd(TS.Load(yProducts + j), TS.Create(-2), ySum);
                TV beforeError = TS.Add(TS.Load(xErrors + j), TS.Create(xError));
                TV afterError = TS.Add(TS.Load(yErrors + j), TS.Create(yError));

                TV ratio = TS.Multiply(TS.Divide(after, before), TS.Create(factor));
                TV most = TS.Divide(TS.Add(after, afterError), TS.Subtract(before, beforeError));
                TV least = TS.Divide(TS.Subtract(after, afterError), TS.Add(before, beforeError));
                ulong trusted =
                    TS.TopBits(TS.LessThan(TS.Multiply(beforeError, xMargin), before))
                    & TS.TopBits(TS.LessThan(TS.Multiply(afterError, yMargin), after))
                    & TS.TopBits(TS.LessThan(default, ratio))
                    & TS.TopBits(TS.LessThan(TS.Add(before, after), TS.Create(float.PositiveInfinity)));
                ulong ordinary =
                    TS.TopBits(TS.LessThan(TS.Multiply(most, TS.Create(factor)), TS.Create(highest)))
                    & TS.TopBits(TS.LessThan(TS.Create(lowest), TS.Multiply(least, TS.Create(factor))));
                TS.Store(xProducts + j, ratio);

                ulong inUse = (1UL << Math.Min(count - j, TS.Count)) - 1;
                ulong doubtful = ~(trusted & ordinary) & inUse;
                if (doubtful != 0)
                {
                    pairs.Measure(_row, j, doubtful, trusted, new(xProducts, count));
                }
            }
        }
    }
}

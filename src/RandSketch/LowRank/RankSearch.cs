using System.Numerics;

namespace RandSketch;

/// <summary>
/// Factors A at the rank that was asked for, or searches for the rank that meets a tolerance. Each attempt has the two
/// stages of Halko, Martinsson and Tropp (2011): find a basis for the leading row space, then factor A within it.
/// </summary>
internal sealed class RankSearch<T>(ScaledOperator<T> a, SvdOptions options, SvdMethod method)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public SvdResult<T> Factor()
    {
        options.RequireRankFits(a.TotalRows, a.Columns);
        return options.Tolerance is { } tolerance ? FactorToTolerance(tolerance) : FactorAtRank(options.Rank!.Value);
    }

    private SvdResult<T> FactorAtRank(int rank)
    {
        if (options.KnownComponents is { } known)
        {
            var basis = known.Transposed(a.Run).Converted<double, T>(a.Run);
            return Result(Factors<T>.Within(a, basis, rank, options.Key), iterations: 0, converged: true);
        }

        if (method == SvdMethod.Krylov && GramSvd.Factor(a, options) is { } shortcut)
        {
            return Result(shortcut.Factors, shortcut.Space.Iterations, shortcut.Space.Converged);
        }

        var space = RangeFinder.Find(a, rank, options, method);
        var factors = Factors<T>.Within(a, space.Basis, rank, options.Key);
        return Result(factors, space.Iterations, space.Converged);
    }

    /// <summary>The rank about doubles until the tolerance is met, and is then cut back.</summary>
    private SvdResult<T> FactorToTolerance(double tolerance)
    {
        int rankTried = Math.Min(IteratedRange.RankOfNarrowestBlock, a.Shorter);
        int iterations = 0;
        for (bool isFirst = true; ; isFirst = false)
        {
            var space = RangeFinder.Find(a, rankTried, options, method);
            iterations += space.Iterations;

            // The basis can be wider than was asked for, and all of it is used.
            int rank = space.Basis.Columns;
            var factors = Factors<T>.Within(a, space.Basis, rank, options.Key);
            bool isMet = factors.Error <= tolerance;

            // Once the values are down to rounding, a higher rank cannot help.
            bool reachedRounding = factors.Values[^1] <= ElementType.Roundoff<T>() * factors.Values[0];
            if (isMet || reachedRounding || rank == a.Shorter)
            {
                return Result(factors.Truncated(tolerance), iterations, converged: isMet);
            }

            rankTried = Math.Min(IteratedRange.NextRank(rank), a.Shorter);

            // A low rank is found sooner by iterating, so the Gram matrix waits until that has failed.
            if (isFirst && GramSvd.RankFor(a, options, tolerance) is { } likely)
            {
                var shortcut = GramSvd.Factor(a, options with { Rank = likely, Tolerance = null });
                if (shortcut is ({ } direct, { Converged: true }) && direct.Error <= tolerance)
                {
                    return Result(direct.Truncated(tolerance), iterations, converged: true);
                }

                rankTried = Math.Max(rankTried, likely);
            }
        }
    }

    private SvdResult<T> Result(Factors<T> factors, int iterations, bool converged) =>
        new(factors, a.Scale, a.Mean, method, iterations, converged, options, a.Run);
}

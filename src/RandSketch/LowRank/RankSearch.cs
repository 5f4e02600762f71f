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
        if (SquaredSvd<T>.Factor(a, options) is var (squared, iterations, converged))
        {
            return Result(squared, iterations, converged);
        }

        if (options.ExactComponents?.Invoke() is { } exact)
        {
            var basis = exact.Transposed(a.Run).Converted<double, T>(a.Run);
            return Result(Factors<T>.Within(a, basis, exact.Rows, options.Key), iterations: 0, converged: true);
        }

        return options.Tolerance is { } tolerance ? FactorToTolerance(tolerance) : FactorAtRank(options.Rank!.Value);
    }

    private SvdResult<T> FactorAtRank(int rank)
    {
        var space = RangeFinder.Find(a, rank, options, method);
        var factors = Factors<T>.Within(a, space.Basis, rank, options.Key);
        return Result(factors, space.Iterations, space.Converged);
    }

    /// <summary>The rank about doubles until the tolerance is met, and is then cut back.</summary>
    private SvdResult<T> FactorToTolerance(double tolerance)
    {
        int rankTried = Math.Min(IteratedRange.RankOfNarrowestBlock, a.Shorter);
        int iterations = 0;
        while (true)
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
        }
    }

    private SvdResult<T> Result(Factors<T> factors, int iterations, bool converged) =>
        new(factors, a.Scale, a.Mean, method, iterations, converged, options, a.Run);
}

namespace RandSketch;

/// <summary>
/// Decides when Ritz values have risen enough. Their squares can only rise, and what they still lack is what the
/// squared error exceeds the best by. That remainder is extrapolated from the last two gains.
/// </summary>
/// <param name="rank">k.</param>
/// <param name="norm">The matrix's Frobenius norm, if known.</param>
/// <param name="roundoff">The element type's.</param>
internal sealed class Convergence(int rank, double? norm, double roundoff)
{
    // Shares of the best squared errors. They give 0.01% in the Frobenius norm and 0.25% in the spectral one.
    private const double FrobeniusShare = 2e-4;
    private const double SpectralShare = 5e-3;

    // Real gains can be as small as one rounding of the largest value, but Ritz values also jitter by several.
    private const int PatientSteps = 5;

    private int _steps;
    private double[]? _values;
    private double _gain = double.NaN;

    public bool IsReached(double[] values)
    {
        (double[]? before, _values) = (_values, values);
        double noise = (++_steps <= PatientSteps ? 1 : 16) * roundoff * values[0];
        if (before is null)
        {
            // The block already spans the whole range if the values beyond the rank are all rounding.
            return values[rank] <= noise;
        }

        double[] gains = [.. values.Take(rank).Select((value, i) => value - before[i] > Math.Max(noise, 16 * roundoff * value) ? (value - before[i]) * (value + before[i]) : 0)];
        (double gain, double ratio, _gain) = (gains.Sum(), gains.Sum() / _gain, gains.Sum());
        double tail = Math.Max(values.Skip(rank).Sum(Square), (Square(norm ?? 0) * (1 - (1000 * roundoff))) - values.Take(rank).Sum(Square));

        // Until the gains are seen to fall, a value that stands a little above a flat spectrum may still be emerging.
        double stillToCome = ratio < 0.99 ? ratio / (1 - ratio) : 1000;
        return gain * stillToCome <= FrobeniusShare * tail && gains.Max() * stillToCome <= SpectralShare * Square(values[rank]);
    }

    private static double Square(double value) => value * value;
}

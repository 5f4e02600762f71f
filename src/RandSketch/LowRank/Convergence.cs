namespace RandSketch;

/// <summary>
/// Decides when Ritz values have risen enough. Their squares can only rise, and what they still lack is what the
/// squared error exceeds the best by. That remainder is extrapolated from the last two gains, of all the values together
/// and of each by itself. So large values that settle at once cannot vouch for a small one that is still rising.
/// </summary>
/// <param name="rank">k.</param>
/// <param name="norm">The matrix's Frobenius norm, if known.</param>
/// <param name="roundoff">The element type's.</param>
internal sealed class Convergence(int rank, double? norm, double roundoff)
{
    // Shares of the best squared errors. They give 0.01% in the Frobenius norm and 0.25% in the spectral one.
    private const double FrobeniusShare = 2e-4;
    private const double SpectralShare = 5e-3;

    // Ritz values jitter by up to this many roundings. Real gains can be as small as one rounding of the largest
    // value, so for the first few steps those count too.
    private const double JitterRoundings = 16;
    private const int PatientSteps = 5;

    // Until its gains are seen to fall, a value may be emerging from a flat spectrum, with far more to come.
    private const double SlowestDecay = 0.99;
    private const double GainsToComeIfNotFalling = 1e4;

    // ‖A‖² − Σσ² cancels, so this many roundings of ‖A‖² are not counted as error.
    private const double NormRoundings = 1000;

    private double[] _previousGains = new double[rank];
    private double[]? _previousValues;
    private int _steps;

    /// <param name="values">All the Ritz values of this step, descending. There are more than k.</param>
    public bool IsReached(double[] values)
    {
        _steps++;
        double noise = (_steps <= PatientSteps ? 1 : JitterRoundings) * roundoff * values[0];
        double[]? before = _previousValues;
        _previousValues = values;
        if (before is null)
        {
            // The block already spans the whole range if the values beyond the rank are all rounding.
            return values[rank] <= noise;
        }

        double[] gains = [.. Enumerable.Range(0, rank).Select(i => Gain(before[i], values[i], noise))];
        double[] previousGains = _previousGains;
        _previousGains = gains;

        // Close values trade gains with one another, so the errors of the whole fit are extrapolated from the sum.
        double gainsToCome = GainsToCome(gains.Sum(), previousGains.Sum());
        bool fitIsNearBest =
            gains.Sum() * gainsToCome <= FrobeniusShare * SquaredError(values)
            && gains.Max() * gainsToCome <= SpectralShare * Square(values[rank]);
        bool HasSettled(int i) =>
            gains[i] * GainsToCome(gains[i], previousGains[i]) <= SpectralShare * Square(values[i]);
        return fitIsNearBest && Enumerable.Range(0, rank).All(HasSettled);
    }

    private static double Square(double value) => value * value;

    /// <summary>The rest of a geometric series, in units of its last term.</summary>
    private static double GainsToCome(double gain, double previousGain)
    {
        double decay = gain / previousGain;
        return decay < SlowestDecay ? decay / (1 - decay) : GainsToComeIfNotFalling;
    }

    /// <summary>How much a value's square rose, or 0 if rounding explains it.</summary>
    private double Gain(double before, double after, double noise) =>
        after - before > Math.Max(noise, JitterRoundings * roundoff * after) ? (after - before) * (after + before) : 0;

    /// <summary>The larger of two values that the squared Frobenius error is not far under.</summary>
    private double SquaredError(double[] values)
    {
        double beyondRank = values.Skip(rank).Sum(Square);
        double total = Square(norm ?? 0) * (1 - (NormRoundings * roundoff));
        return Math.Max(beyondRank, total - values.Take(rank).Sum(Square));
    }
}

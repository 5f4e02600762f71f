namespace RandSketch;

/// <summary>
/// Decides when Ritz values have risen enough. Their squares can only rise, and what they still lack is what the
/// squared error exceeds the best by. Each value's remainder is extrapolated from its own last two gains, so large
/// values that settle at once cannot vouch for a small one that is still rising.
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

    private readonly double[] _previousGains = new double[rank];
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

        double[] remainders = new double[rank];
        for (int i = 0; i < rank; i++)
        {
            double rise = values[i] - before[i];
            bool isReal = rise > Math.Max(noise, JitterRoundings * roundoff * values[i]);
            double gain = isReal ? rise * (values[i] + before[i]) : 0;
            remainders[i] = Remainder(gain, _previousGains[i]);
            _previousGains[i] = gain;
        }

        return remainders.Sum() <= FrobeniusShare * SquaredError(values) && remainders.Max() <= SpectralShare * Square(values[rank]);
    }

    private static double Square(double value) => value * value;

    /// <summary>The rest of a geometric series.</summary>
    private static double Remainder(double gain, double previousGain)
    {
        double decay = gain / previousGain;
        return gain * (decay < SlowestDecay ? decay / (1 - decay) : GainsToComeIfNotFalling);
    }

    /// <summary>The larger of two values that the squared Frobenius error is not far under.</summary>
    private double SquaredError(double[] values)
    {
        double beyondRank = values.Skip(rank).Sum(Square);
        double total = Square(norm ?? 0) * (1 - (NormRoundings * roundoff));
        return Math.Max(beyondRank, total - values.Take(rank).Sum(Square));
    }
}

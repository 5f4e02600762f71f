namespace RandSketch;

/// <summary>
/// Decides when the Ritz values have risen enough. A value's gain is how much its square rose in one step. The squared
/// error exceeds the best by the gains still to come, which are extrapolated from the last two as a geometric series.
/// </summary>
/// <param name="rank">k.</param>
/// <param name="norm">The matrix's Frobenius norm, if known.</param>
/// <param name="roundoff">The element type's unit roundoff.</param>
internal sealed class Convergence(int rank, double? norm, double roundoff)
{
    // The gains to come may be these shares of the best squared errors. That is an excess of 0.01% in the Frobenius
    // norm and 0.25% in the spectral one, well inside the 0.1% and 1% that are promised.
    private const double FrobeniusShare = 2e-4;
    private const double SpectralShare = 5e-3;

    // Ritz values jitter by up to this many roundings.
    private const double JitterRoundings = 16;

    // Real gains can be as small as one rounding of the largest value. For this many steps, those count too.
    private const int PatientSteps = 5;

    // A gain above this share of the one before is not seen to fall. Its value may be emerging from a flat spectrum,
    // so a great many such gains are taken to be still to come.
    private const double SlowestDecay = 0.99;
    private const double GainsToComeIfNotFalling = 1e4;

    // ‖A‖² − Σσ² cancels, so this many roundings of ‖A‖² are not counted as error.
    private const double NormRoundings = 1000;

    private double[] _previousGains = new double[rank];
    private double[]? _previousValues;
    private int _steps;

    /// <summary>Records one step, and returns whether the iteration can stop.</summary>
    /// <param name="values">All the Ritz values of this step, descending. There are more than k.</param>
    public bool IsReached(double[] values)
    {
        _steps++;
        double noiseRoundings = _steps <= PatientSteps ? 1 : JitterRoundings;
        double noise = noiseRoundings * roundoff * values[0];
        if (_previousValues is null)
        {
            _previousValues = values;

            // The first block already spans the whole range if the values beyond the rank are all rounding.
            return values[rank] <= noise;
        }

        double[] gains = new double[rank];
        for (int i = 0; i < rank; i++)
        {
            gains[i] = Gain(_previousValues[i], values[i], noise);
        }

        bool isReached = FitIsNearBest(values, gains) && EachValueHasSettled(values, gains);
        _previousValues = values;
        _previousGains = gains;
        return isReached;
    }

    private static double Square(double value) => value * value;

    /// <summary>The rest of a geometric series, in units of its last term.</summary>
    private static double GainsToCome(double gain, double previousGain)
    {
        double decay = gain / previousGain;
        return decay < SlowestDecay ? decay / (1 - decay) : GainsToComeIfNotFalling;
    }

    /// <summary>How much a value's square rose, or 0 if rounding explains it.</summary>
    private double Gain(double before, double after, double noise)
    {
        double rise = after - before;
        double rounding = Math.Max(noise, JitterRoundings * roundoff * after);
        return rise > rounding ? rise * (after + before) : 0;
    }

    /// <summary>Close values trade gains with one another, so the whole fit is extrapolated from their sum.</summary>
    private bool FitIsNearBest(double[] values, double[] gains)
    {
        double totalGain = gains.Sum();
        double gainsToCome = GainsToCome(totalGain, _previousGains.Sum());
        double frobeniusExcess = totalGain * gainsToCome;
        double spectralExcess = gains.Max() * gainsToCome;

        // The best spectral error is the first value that is left out.
        return frobeniusExcess <= FrobeniusShare * SquaredFrobeniusError(values)
            && spectralExcess <= SpectralShare * Square(values[rank]);
    }

    /// <summary>Each value is judged alone too, since large ones can settle while a small one still rises.</summary>
    private bool EachValueHasSettled(double[] values, double[] gains)
    {
        for (int i = 0; i < rank; i++)
        {
            double stillToGain = gains[i] * GainsToCome(gains[i], _previousGains[i]);
            bool hasSettled = stillToGain <= SpectralShare * Square(values[i]);
            if (!hasSettled)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The larger of two cautious estimates: the Ritz values left out, and the norm less those kept.</summary>
    private double SquaredFrobeniusError(double[] values)
    {
        double leftOut = values.Skip(rank).Sum(Square);
        double kept = values.Take(rank).Sum(Square);
        double total = Square(norm ?? 0) * (1 - (NormRoundings * roundoff));
        return Math.Max(leftOut, total - kept);
    }
}

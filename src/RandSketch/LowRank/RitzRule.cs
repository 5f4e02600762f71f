namespace RandSketch;

/// <summary>When the Ritz values of a Gram matrix with trace 1 are good enough.</summary>
/// <param name="rank">k.</param>
/// <param name="isPrecise">Whether they must be exact to about rounding, and not only as <see cref="Svd"/> promises.</param>
/// <param name="roundoff">That of the products.</param>
internal sealed class RitzRule(int rank, bool isPrecise, double roundoff)
{
    // A value is within its residual of an eigenvalue, and the square root halves the share.
    private const double LooseShare = 0.015;

    // These shares of the best squared errors are an excess of 0.04% in the Frobenius norm, and 0.75% in the spectral.
    private const double FrobeniusShare = 8e-4;
    private const double SpectralShare = 0.015;

    // The products themselves are off by this many roundings of the largest value.
    private const double NoiseRoundings = 4;

    // ‖A‖² − Σσ² cancels, so this many roundings of it are not counted as error.
    private const double NormRoundings = 1000;

    // The vectors then have six digits in float32 and ten in double, and the values have all of theirs.
    private double Share => isPrecise ? Math.Max(1e-10, 16 * roundoff) : LooseShare;

    public bool Accepts(RitzValues ritz)
    {
        var (values, residuals) = ritz;
        double noise = NoiseRoundings * roundoff * values[0];
        double excess = 0;
        for (int i = 0; i < rank; i++)
        {
            if (residuals[i] <= noise)
            {
                continue;
            }

            // A value falls short by the square of its residual, over its gap to the values that are left out.
            double lacking = residuals[i] * residuals[i] / Math.Max(residuals[i], values[i] - values[rank]);
            excess += lacking;
            if (residuals[i] > Share * values[i] || lacking > SpectralShare * values[rank])
            {
                return false;
            }
        }

        double leftOut = Math.Max(values[rank..].Sum(), 1 - (NormRoundings * roundoff) - values[..rank].Sum());
        return excess <= FrobeniusShare * Math.Max(0, leftOut);
    }

    /// <summary>
    /// Whether as many values as a block has columns cannot be told apart. Further copies may then be missing, which
    /// matters if they would displace a smaller value.
    /// </summary>
    public bool MayLackCopies(RitzValues ritz, int block)
    {
        var (values, residuals) = ritz;
        for (int first = 0; first + block < rank; first++)
        {
            double blur = residuals[first..(first + block)].Max() + (4 * NoiseRoundings * roundoff * values[0]);
            bool matters = values[first + block - 1] - values[rank - 1] > Share * values[first];
            if (matters && values[first] - values[first + block - 1] <= blur)
            {
                return true;
            }
        }

        return false;
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// RaBitQ codes (Gao and Long, 2024). A row is its cell's centre c plus a remainder r, of which only the signs s are
/// kept. ⟨r, y⟩ is estimated without bias by f·⟨s, y⟩ with f = ‖r‖²/‖r‖₁. So the score for a query q is about
/// ‖q − c‖² + constant − slope·⟨s, q⟩, with a standard error of spread·‖q − c‖.
/// </summary>
internal static class SignCode
{
    /// <summary>Covers float32's rounding of the terms of an estimate, as a share of their size.</summary>
    public const float EstimateRounding = 2e-6f;

    // Rotating a row in its own type moves an inner product by up to this many roundings of the mean's length.
    private const double MeanRoundings = 16;

    /// <summary>
    /// Writes one row's record for <see cref="SignBlocks"/>. It returns whether the factors are finite.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static bool Encode<T>(
        CellCenters centers,
        int cell,
        ReadOnlySpan<float> remainder,
        MeasuredRows<T> rows,
        int row,
        double offset,
        Span<byte> record
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var space = centers.Space;
        int codeBytes = remainder.Length / 8;
        SignBits.Pack(remainder, zeroIsSet: false, record[..codeBytes]);
        var (absoluteSum, signsAlongCenter) = SignedSums(remainder, centers.Points.Row(cell));

        double square = remainder.Dot(remainder);
        double f = square > 0 ? square / absoluteSum : 0;
        double variance = Math.Max(0, (f * f * space.Dimension) - square) / Math.Max(1, space.Dimension - 1);
        if (space.Projects)
        {
            // The projection adds an error of its own, by the row's whole length.
            double length = space.Scale * (rows.Metric == Metric.Cosine ? 1 : rows.Lengths[row]);
            variance += length * length / space.Dimension;
        }

        // Rounding is no random error, so its most is taken off the constant.
        double constant = square + (2 * f * signsAlongCenter) + offset;
        double rounding = Math.Abs(constant) * EstimateRounding;
        if (rows.Metric == Metric.Dot)
        {
            // Here the constant is a difference of squared lengths, so their size counts, and not its own.
            double length = (f * Math.Sqrt(space.Dimension)) + Math.Sqrt(centers.Squares[cell]);
            double ofMean = MeanRoundings * ElementType.Roundoff<T>() * Distances.Length<float>(centers.Mean);
            rounding += length * ((length * EstimateRounding) + ofMean);
        }

        ReadOnlySpan<float> factors = [(float)(constant - rounding), (float)(2 * f), (float)(2 * Math.Sqrt(variance))];
        MemoryMarshal.AsBytes(factors).CopyTo(record[codeBytes..]);
        return Finite.IndexOfNonFinite(factors) < 0;
    }

    /// <summary>⟨s, r⟩ and ⟨s, c⟩.</summary>
    [MethodImpl(Compile.Inline)]
    private static (float OfRemainder, float OfCenter) SignedSums(
        ReadOnlySpan<float> remainder,
        ReadOnlySpan<float> center
    )
    {
        var ofRemainder = Vector<float>.Zero;
        var ofCenter = Vector<float>.Zero;
        for (int i = 0; i < remainder.Length; i += Vector<float>.Count)
        {
            var r = new Vector<float>(remainder[i..]);
            var c = new Vector<float>(center[i..]);
            ofRemainder += Vector.Abs(r);
            ofCenter += Vector.ConditionalSelect(Vector.GreaterThan(r, Vector<float>.Zero), c, -c);
        }

        return (Vector.Sum(ofRemainder), Vector.Sum(ofCenter));
    }
}

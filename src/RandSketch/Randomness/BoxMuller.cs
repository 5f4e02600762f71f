using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Two standard normals from two words a and b: √(−2 ln u)·(cos θ, sin θ), with u = (a + ½)/2³² and θ = 2π(b + ½)/2³².
/// The series use only operations that IEEE 754 defines exactly, never fused, so the bits are the same everywhere.
/// </summary>
internal static class BoxMuller<TV, TS>
    where TV : unmanaged
    where TS : ISimd<TV, double>
{
    private const double TwoTo32 = 4294967296.0;
    private const double TwoTo52 = 4503599627370496.0;
    private const double Ln2 = 0.6931471805599453;
    private const ulong BitsOfOne = 0x3FF0000000000000;
    private const ulong BitsOfRootHalf = 0x3FE6A09E667F3BCD;
    private const int FractionBits = 52;
    private const ulong FractionMask = (1UL << FractionBits) - 1;
    private const double ExponentBias = 1023;

    // Angles are counted in steps of 2π/2³², so that a word is one whole turn.
    private const int QuarterTurn = 1 << 30;
    private const int EighthTurn = 1 << 29;

    // Highest power first. Each series is cut where its next term falls below 2⁻⁵³.
    private static ReadOnlySpan<double> AtanhOverArgument =>
        [1.0 / 19, 1.0 / 17, 1.0 / 15, 1.0 / 13, 1.0 / 11, 1.0 / 9, 1.0 / 7, 1.0 / 5, 1.0 / 3, 1];

    private static ReadOnlySpan<double> SineOverArgument =>
        [-1.0 / 1307674368000, 1.0 / 6227020800, -1.0 / 39916800, 1.0 / 362880, -1.0 / 5040, 1.0 / 120, -1.0 / 6, 1];

    private static ReadOnlySpan<double> Cosine =>
        [
            1.0 / 20922789888000,
            -1.0 / 87178291200,
            1.0 / 479001600,
            -1.0 / 3628800,
            1.0 / 40320,
            -1.0 / 720,
            1.0 / 24,
            -1.0 / 2,
            1,
        ];

    /// <summary>Replaces the two words in each lane by their two normals.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Transform(ref TV a, ref TV b)
    {
        TV centered = TS.Add(ToDouble(a, uint.MaxValue), TS.Create(0.5));
        TV u = TS.Multiply(centered, TS.Create(1 / TwoTo32));
        TV radius = TS.Sqrt(TS.Multiply(Log(u), TS.Create(-2)));

        // Split θ into the nearest quarter turn and a remainder within ±π/4, where the series are short.
        TV shifted = TS.Add64(b, TS.Create64(EighthTurn));
        TV remainder = TS.Add(ToDouble(shifted, QuarterTurn - 1), TS.Create(0.5 - EighthTurn));
        TV angle = TS.Multiply(remainder, TS.Create(2 * Math.PI / TwoTo32));
        TV square = TS.Multiply(angle, angle);
        TV sine = TS.Multiply(Polynomial(square, SineOverArgument), angle);
        TV cosine = Polynomial(square, Cosine);

        // Bits 30 and 31 count the quarter turns. Each is moved to where a double keeps its sign.
        TV signBit = TS.Create64(1UL << 63);
        TV oddQuarter = TS.And(TS.ShiftLeft64(shifted, 33), signBit);
        TV secondHalf = TS.And(TS.ShiftLeft64(shifted, 32), signBit);

        // A quarter turn takes (cos, sin) to (−sin, cos). A half turn negates both.
        TV exchange = TS.LessThan(TS.Or(oddQuarter, TS.Create(1)), default);
        TV cosineOfTheta = TS.Xor(TS.Select(exchange, sine, cosine), TS.Xor(oddQuarter, secondHalf));
        TV sineOfTheta = TS.Xor(TS.Select(exchange, cosine, sine), secondHalf);
        a = TS.Multiply(radius, cosineOfTheta);
        b = TS.Multiply(radius, sineOfTheta);
    }

    /// <summary>ln(2ᵉ·f) = e ln 2 + 2 atanh((f − 1)/(f + 1)), with f between √½ and √2.</summary>
    [MethodImpl(Compile.Inline)]
    private static TV Log(TV x)
    {
        // The offset makes the exponent step at √½ times a power of two, not at the power itself.
        TV bits = TS.Add64(x, TS.Create64(BitsOfOne - BitsOfRootHalf));
        TV biasedExponent = ToDouble(TS.ShiftRight64(bits, FractionBits), uint.MaxValue);
        TV exponent = TS.Subtract(biasedExponent, TS.Create(ExponentBias));
        TV fraction = TS.Add64(TS.And(bits, TS.Create64(FractionMask)), TS.Create64(BitsOfRootHalf));

        TV t = TS.Divide(TS.Subtract(fraction, TS.Create(1)), TS.Add(fraction, TS.Create(1)));
        TV logOfPower = TS.Multiply(exponent, TS.Create(Ln2));
        TV atanhOverT = Polynomial(TS.Multiply(t, t), AtanhOverArgument);
        TV logOfFraction = TS.Multiply(TS.Add(t, t), atanhOverT);
        return TS.Add(logOfPower, logOfFraction);
    }

    /// <summary>Horner's rule.</summary>
    [MethodImpl(Compile.Inline)]
    private static TV Polynomial(TV x, ReadOnlySpan<double> coefficients)
    {
        TV sum = TS.Create(coefficients[0]);
        for (int i = 1; i < coefficients.Length; i++)
        {
            sum = TS.Add(TS.Multiply(sum, x), TS.Create(coefficients[i]));
        }

        return sum;
    }

    /// <summary>Converts the masked bits of each lane from an integer to a double.</summary>
    [MethodImpl(Compile.Inline)]
    private static TV ToDouble(TV integers, ulong mask)
    {
        // An integer written into the fraction bits of 2⁵² gives the double 2⁵² plus that integer.
        TV masked = TS.And(integers, TS.Create64(mask));
        TV offset = TS.Or(masked, TS.Create(TwoTo52));
        return TS.Subtract(offset, TS.Create(TwoTo52));
    }
}

using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Reads plain decimal numbers, correctly rounded, without first looking for where they end.</summary>
/// <remarks>
/// A number is scanned as an integer of digits and a power of ten. Floating-point arithmetic joins the two where it can
/// be sure of the rounding, and <see cref="double"/>'s own parser takes the rest.
/// </remarks>
internal static class DecimalScanner
{
    // Any 19 digits fit in a ulong.
    private const int MostDigits = 19;

    // A double holds powers of ten exactly up to this one, and integers up to this limit.
    private const int LargestExactPower = 22;
    private const ulong ExactIntegerLimit = 1UL << 53;

    // Plain division rounds correctly up to ExactIntegerLimit. But the digits of printed float64 fall on both sides of
    // that, so a branch there would be unpredictable. This limit lies between those digits and float32's.
    private const ulong PlainDivisionLimit = 1UL << 43;

    // Far past any finite double, and low enough that adding a count of digits cannot overflow an int.
    private const int LargestWrittenExponent = 1 << 30;

    // Exclusive-or with this turns eight ASCII digits into their values.
    private const ulong EightAsciiZeros = 0x3030303030303030;
    private const int LowerCaseBit = 0x20;

    private static ReadOnlySpan<double> Powers =>
        [
            1e0,
            1e1,
            1e2,
            1e3,
            1e4,
            1e5,
            1e6,
            1e7,
            1e8,
            1e9,
            1e10,
            1e11,
            1e12,
            1e13,
            1e14,
            1e15,
            1e16,
            1e17,
            1e18,
            1e19,
            1e20,
            1e21,
            1e22,
        ];

    private static ReadOnlySpan<uint> WholePowers => [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000];

    /// <summary>
    /// Reads the finite number at <paramref name="start"/> and returns where it ends, or -1 if there is none.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Scan(ReadOnlySpan<byte> text, int start, byte decimalMark, out double value)
    {
        value = 0;
        if ((uint)start >= (uint)text.Length)
        {
            return -1;
        }

        // Signs are as good as random, so they are handled without a branch.
        int negative = text[start] == '-' ? 1 : 0;
        int first = start + negative;
        int at = first;
        int exponent = 0;
        ulong digits = 0;
        while ((uint)at < (uint)text.Length && (uint)(text[at] - '0') <= 9)
        {
            digits = (digits * 10) + (uint)(text[at] - '0');
            at++;
        }

        int count = at - first;
        if ((uint)at < (uint)text.Length && text[at] == decimalMark)
        {
            // Each digit of the fraction adds one to the count, and takes one from the exponent.
            int fractionStart = at + 1;
            at = AppendDigits(text, fractionStart, ref digits);
            exponent = fractionStart - at;
            count -= exponent;
        }

        if (count == 0)
        {
            return -1;
        }

        if ((uint)at < (uint)text.Length && (text[at] | LowerCaseBit) == 'e')
        {
            (at, int writtenExponent) = ScanExponent(text, at);
            exponent += writtenExponent;
        }

        // NaN stands for a number that the fast arithmetic cannot settle.
        double magnitude =
            count > MostDigits && !FitsWithoutLeadingZeros(text[first..at], count, decimalMark)
                ? double.NaN
                : Scale(digits, exponent);
        if (double.IsNaN(magnitude))
        {
            magnitude = ParseInFull(text[first..at], decimalMark);
            if (!double.IsFinite(magnitude))
            {
                at = -1;
            }
        }

        long signBit = (long)negative << 63;
        value = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(magnitude) | signBit);
        return at;
    }

    /// <summary>
    /// Appends a run of digits to <paramref name="digits"/>, eight at a time, and returns where it ends. Past 19 digits
    /// it wraps.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int AppendDigits(ReadOnlySpan<byte> text, int at, ref ulong digits)
    {
        while (at <= text.Length - 8)
        {
            ulong bytes = BinaryPrimitives.ReadUInt64LittleEndian(text.Slice(at, 8)) ^ EightAsciiZeros;
            ulong nonDigits = NonDigits(bytes);
            if (nonDigits != 0)
            {
                // The digits move to the top of the word, which gives them leading zeros.
                // The shift has two steps, since a single shift by 64 would leave the word as it is.
                int count = BitOperations.TrailingZeroCount(nonDigits) >> 3;
                ulong lastDigits = bytes << (56 - (8 * count)) << 8;
                digits = (digits * WholePowers[count & 7]) + Combine(lastDigits);
                return at + count;
            }

            digits = (digits * 100_000_000) + Combine(bytes);
            at += 8;
        }

        while ((uint)at < (uint)text.Length && (uint)(text[at] - '0') <= 9)
        {
            digits = (digits * 10) + (uint)(text[at] - '0');
            at++;
        }

        return at;
    }

    /// <summary>How many digits end these eight bytes, and their value if there are any.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int TrailingDigits(ReadOnlySpan<byte> eight, out ulong value)
    {
        ulong bytes = BinaryPrimitives.ReadUInt64LittleEndian(eight) ^ EightAsciiZeros;
        int count = BitOperations.LeadingZeroCount(NonDigits(bytes)) >> 3;
        ulong digitMask = ulong.MaxValue << (64 - (8 * count));
        value = Combine(bytes & digitMask);
        return count;
    }

    /// <summary>Sets the top bit of each byte that is above 9. Adding 0x76 takes 10 to 0x80.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong NonDigits(ulong bytes) => ((bytes + 0x7676767676767676) | bytes) & 0x8080808080808080;

    /// <summary>Joins eight digits into pairs, the pairs into fours, and the fours into one number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Combine(ulong digits)
    {
        ulong pairs = ((digits * ((10 << 8) + 1)) >> 8) & 0x00FF00FF00FF00FF;
        ulong fours = ((pairs * ((100 << 16) + 1)) >> 16) & 0x0000FFFF0000FFFF;
        return (fours * ((10_000UL << 32) + 1)) >> 32;
    }

    /// <summary>
    /// Reads the exponent after the e at <paramref name="mark"/>. Without digits, the number ends before the e.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int End, int Exponent) ScanExponent(ReadOnlySpan<byte> text, int mark)
    {
        int at = mark + 1;
        int magnitude = 0;
        byte sign = at < text.Length ? text[at] : default;
        at += sign is (byte)'-' or (byte)'+' ? 1 : 0;
        int first = at;
        while ((uint)at < (uint)text.Length && (uint)(text[at] - '0') <= 9)
        {
            magnitude = (int)Math.Min((magnitude * 10L) + (text[at] - '0'), LargestWrittenExponent);
            at++;
        }

        if (at == first)
        {
            return (mark, 0);
        }

        return (at, sign == '-' ? -magnitude : magnitude);
    }

    /// <summary>digits × 10^exponent, or NaN where this cannot be sure of the rounding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Scale(ulong digits, int exponent)
    {
        // The usual exponents are 0 down to -22. As unsigned, a positive one fails the same test.
        if ((uint)-exponent > LargestExactPower)
        {
            return ScaleFar(digits, exponent);
        }

        double power = Powers[-exponent];
        return digits < PlainDivisionLimit ? (long)digits / power : Divide(digits, power, powerTail: 0);
    }

    /// <summary>As <see cref="Scale"/>, for an exponent above 0 or below -22.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double ScaleFar(ulong digits, int exponent)
    {
        if (exponent > 0)
        {
            bool areFactorsExact = exponent <= LargestExactPower && digits < ExactIntegerLimit;
            return areFactorsExact ? (long)digits * Powers[exponent] : double.NaN;
        }

        if (exponent < -2 * LargestExactPower)
        {
            return double.NaN;
        }

        // The divisor is a product of two exact powers. The fused multiply-add gives what rounding it loses.
        double rest = Powers[-exponent - LargestExactPower];
        double power = Powers[LargestExactPower] * rest;
        double powerTail = Math.FusedMultiplyAdd(Powers[LargestExactPower], rest, -power);
        return Divide(digits, power, powerTail);
    }

    /// <summary>
    /// digits / (power + powerTail), or NaN. It divides with one correction step. The result stands only if a slightly
    /// larger and a slightly smaller correction round alike.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Divide(ulong digits, double power, double powerTail)
    {
        // The correction is moved each way by 2⁻⁹⁰ of the quotient, to allow for its own error.
        const double Tolerance = 1.0 / (1L << 45) / (1L << 45);

        // The digits are split into their upper 53 bits and the rest, so that a double holds each part exactly.
        const int TailBits = 11;
        const double TailRange = 1 << TailBits;
        const ulong TailMask = (1 << TailBits) - 1;

        double upper = (long)(digits >> TailBits) * TailRange;
        double lower = (long)(digits & TailMask);

        // The head takes all the bits that it can. A larger tail would make the residual round too coarsely.
        double head = upper + lower;
        double tail = upper - head + lower;
        double inverse = 1 / power;
        double quotient = head * inverse;
        double residual = Math.FusedMultiplyAdd(-quotient, power, head) + tail - (quotient * powerTail);
        double correction = residual * inverse;
        double above = quotient + (correction + (quotient * Tolerance));
        double below = quotient + (correction - (quotient * Tolerance));
        return above == below ? above : double.NaN;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool FitsWithoutLeadingZeros(ReadOnlySpan<byte> number, int count, byte decimalMark)
    {
        for (int at = 0; at < number.Length && (number[at] == '0' || number[at] == decimalMark); at++)
        {
            count -= number[at] == '0' ? 1 : 0;
        }

        return count <= MostDigits;
    }

    private static double ParseInFull(ReadOnlySpan<byte> number, byte decimalMark)
    {
        if (decimalMark != '.')
        {
            byte[] copy = number.ToArray();
            copy.AsSpan().Replace(decimalMark, (byte)'.');
            number = copy;
        }

        return double.Parse(number, NumberStyles.Float, CultureInfo.InvariantCulture);
    }
}

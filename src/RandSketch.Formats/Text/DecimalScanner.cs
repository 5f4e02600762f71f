using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Reads plain decimal numbers, correctly rounded, without first looking for where they end.</summary>
internal static class DecimalScanner
{
    private const int MostDigits = 19;
    private const int LargestExactPower = 22;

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

    /// <summary>Reads the finite number at <paramref name="start"/> and returns where it ends, or -1 if there is none.</summary>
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
        int first = start + negative,
            at = first,
            exponent = 0;
        ulong digits = 0;
        while ((uint)at < (uint)text.Length && (uint)(text[at] - '0') <= 9)
        {
            digits = (digits * 10) + (uint)(text[at++] - '0');
        }

        int count = at - first;
        if ((uint)at < (uint)text.Length && text[at] == decimalMark)
        {
            int fraction = at + 1;
            at = AppendDigits(text, fraction, ref digits);
            exponent = fraction - at;
            count -= exponent;
        }

        if (count == 0)
        {
            return -1;
        }

        if ((uint)at < (uint)text.Length && (text[at] | 0x20) == 'e')
        {
            (at, int written) = ScanExponent(text, at);
            exponent += written;
        }

        double size =
            count > MostDigits && !FitsAfterZeros(text[first..at], count, decimalMark)
                ? double.NaN
                : Scale(digits, exponent);
        if (double.IsNaN(size))
        {
            size = ParseInFull(text[first..at], decimalMark);
            at = double.IsFinite(size) ? at : -1;
        }

        value = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(size) | ((long)negative << 63));
        return at;
    }

    /// <summary>Appends a run of digits to <paramref name="digits"/>, eight at a time, and returns where it ends. Past 19 digits it wraps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int AppendDigits(ReadOnlySpan<byte> text, int at, ref ulong digits)
    {
        while (at <= text.Length - 8)
        {
            ulong bytes = BinaryPrimitives.ReadUInt64LittleEndian(text.Slice(at, 8)) ^ 0x3030303030303030;
            ulong others = NonDigits(bytes);
            if (others != 0)
            {
                int count = BitOperations.TrailingZeroCount(others) >> 3;
                digits = (digits * WholePowers[count & 7]) + Combine(bytes << (56 - (8 * count)) << 8);
                return at + count;
            }

            digits = (digits * 100_000_000) + Combine(bytes);
            at += 8;
        }

        while ((uint)at < (uint)text.Length && (uint)(text[at] - '0') <= 9)
        {
            digits = (digits * 10) + (uint)(text[at++] - '0');
        }

        return at;
    }

    /// <summary>How many digits end these eight bytes, and their value if there are any.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int TrailingDigits(ReadOnlySpan<byte> eight, out ulong value)
    {
        ulong bytes = BinaryPrimitives.ReadUInt64LittleEndian(eight) ^ 0x3030303030303030;
        int count = BitOperations.LeadingZeroCount(NonDigits(bytes)) >> 3;
        value = Combine(bytes & (ulong.MaxValue << (64 - (8 * count))));
        return count;
    }

    /// <summary>Sets the top bit of each byte that is above 9.</summary>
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int End, int Exponent) ScanExponent(ReadOnlySpan<byte> text, int mark)
    {
        int at = mark + 1,
            size = 0;
        byte sign = at < text.Length ? text[at] : default;
        at += sign is (byte)'-' or (byte)'+' ? 1 : 0;
        int first = at;
        while ((uint)at < (uint)text.Length && (uint)(text[at] - '0') <= 9)
        {
            size = (int)Math.Min((size * 10L) + (text[at++] - '0'), 1 << 30);
        }

        return at == first ? (mark, 0) : (at, sign == '-' ? -size : size);
    }

    /// <summary>digits × 10^exponent, or NaN where this cannot be sure of the rounding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Scale(ulong digits, int exponent)
    {
        if ((uint)-exponent > LargestExactPower)
        {
            return ScaleFar(digits, exponent);
        }

        // One division is exact up to 2⁵³, but float64's digits fall on both sides of that, and the branch would be unpredictable.
        double power = Powers[-exponent];
        return digits < 1UL << 43 ? (long)digits / power : Divide(digits, power, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double ScaleFar(ulong digits, int exponent)
    {
        if (exponent is > 0 or < -2 * LargestExactPower)
        {
            return exponent is > 0 and <= LargestExactPower && digits < 1UL << 53
                ? (long)digits * Powers[exponent]
                : double.NaN;
        }

        double rest = Powers[-exponent - LargestExactPower],
            power = Powers[LargestExactPower] * rest;
        return Divide(digits, power, Math.FusedMultiplyAdd(Powers[LargestExactPower], rest, -power));
    }

    /// <summary>
    /// Divides with one correction step, which is good to some 100 bits. The result stands only if
    /// a slightly larger and a slightly smaller correction round alike.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Divide(ulong digits, double power, double powerTail)
    {
        const double Doubt = 1.0 / (1L << 45) / (1L << 45);
        double head = (long)(digits >> 11) * 2048.0,
            tail = (long)(digits & 2047);
        double inverse = 1 / power,
            quotient = (head + tail) * inverse;
        double correction = (Math.FusedMultiplyAdd(-quotient, power, head) + tail - (quotient * powerTail)) * inverse;
        double above = quotient + (correction + (quotient * Doubt)),
            below = quotient + (correction - (quotient * Doubt));
        return above == below && digits >= 1UL << 26 ? above : double.NaN;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool FitsAfterZeros(ReadOnlySpan<byte> number, int count, byte decimalMark)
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

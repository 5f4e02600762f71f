using System.Buffers.Text;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace RandSketch.Formats;

/// <summary>A vector as a JSON string: its float32 bytes in Base64, as embedding services send it on request.</summary>
internal static class Base64Vector
{
    /// <summary>
    /// A word or a hash is valid Base64 too. Over half of the floats that random bytes make are too large or too small
    /// for data, so this many believable ones in a row are no accident.
    /// </summary>
    public const int LengthThatRulesOutChance = 24;

    // Float64, and small float16, fall outside these when they are read as float32.
    private const double SmallestPeak = 1e-6;
    private const double LargestValue = 1e9;
    private const double SmallestValue = 1e-25;

    /// <summary>The number of floats in a quoted value, or 0 unless they are believable as a vector.</summary>
    /// <param name="value">Any JSON value.</param>
    /// <param name="isExpected">Whether its name says that it is a vector. Otherwise it must be long.</param>
    public static int LengthOf(ReadOnlySpan<byte> value, bool isExpected = false)
    {
        int least = isExpected ? 1 : LengthThatRulesOutChance;
        if (value.Length < least * sizeof(float) || Decode(value) is not { } floats || floats.Length < least)
        {
            return 0;
        }

        float peak = 0;
        foreach (float number in floats.Where(number => number != 0 && !float.IsNaN(number)))
        {
            if (Math.Abs(number) is < (float)SmallestValue or > (float)LargestValue)
            {
                return 0;
            }

            peak = Math.Max(peak, Math.Abs(number));
        }

        bool isBelievable = peak > SmallestPeak || (peak == 0 && isExpected);
        return isBelievable && !ArePairsOfShortFloats(floats) ? floats.Length : 0;
    }

    /// <summary>Whether a value is a string of Base64 that divides into floats, believable or not.</summary>
    public static bool IsDecodable(ReadOnlySpan<byte> value) => Decode(value) is not null;

    /// <summary>Fills <paramref name="vector"/> from a string or a list, or says what is wrong with it.</summary>
    public static Message? Read(ReadOnlySpan<byte> value, bool allowMissing, Span<double> vector)
    {
        if (value is not [(byte)'"', _, .., (byte)'"'])
        {
            return ListText.Read(JsonText.Unquoted(value), allowMissing, vector);
        }

        if (Decode(value) is not { } floats)
        {
            return $"{Wording.Quote(JsonText.Unquoted(value))} is not float32 in Base64, unlike earlier rows.";
        }

        if (floats.Length != vector.Length)
        {
            return Wording.Ragged(floats.Length, vector.Length);
        }

        for (int item = 0; item < floats.Length; item++)
        {
            vector[item] = floats[item];
            if (float.IsInfinity(floats[item]) || (float.IsNaN(floats[item]) && !allowMissing))
            {
                return $"item {item + 1}: " + Wording.Unfit(floats[item]);
            }
        }

        return null;
    }

    /// <summary>
    /// The lower half of a float32 is random digits, or zeros. As a float16 or bfloat16 below 2, it is digits whose
    /// highest bit after the sign is never set.
    /// </summary>
    private static bool ArePairsOfShortFloats(float[] floats)
    {
        const int HighestExponentBit = 0x4000;
        const int LowBits = 0x1FFF;
        var lowerHalves = floats.Select(number => (ushort)BitConverter.SingleToUInt32Bits(number)).ToHashSet();
        return lowerHalves.Count(half => (half & LowBits) != 0) >= LengthThatRulesOutChance
            && lowerHalves.All(half => (half & HighestExponentBit) == 0);
    }

    private static float[]? Decode(ReadOnlySpan<byte> value)
    {
        if (value is not [(byte)'"', .. var text, (byte)'"'] || text.Contains((byte)' '))
        {
            return null;
        }

        // Some writers escape the slash, and others the plus.
        if (text.Contains((byte)'\\'))
        {
            text = Unescaped(value);
        }

        if (!Base64.IsValid(text, out int bytes) || bytes == 0 || bytes % sizeof(float) != 0)
        {
            return null;
        }

        float[] floats = new float[bytes / sizeof(float)];
        _ = Base64.DecodeFromUtf8(text, MemoryMarshal.AsBytes(floats.AsSpan()), out _, out _);
        return floats;
    }

    private static byte[] Unescaped(ReadOnlySpan<byte> quoted)
    {
        try
        {
            var reader = new Utf8JsonReader(quoted);
            _ = reader.Read();
            return Encoding.UTF8.GetBytes(reader.GetString() ?? "");
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException)
        {
            return [];
        }
    }
}

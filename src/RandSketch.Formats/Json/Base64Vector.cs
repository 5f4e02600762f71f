using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace RandSketch.Formats;

/// <summary>
/// A vector as a JSON string of Base64. By the convention of embedding services it is float32. The string does not say
/// so, and bytes that fit another type are therefore never read.
/// </summary>
internal static class Base64Vector
{
    // A word or a hash is Base64 too. Fewer numbers than these can look like any type by chance.
    private const int FewNumbers = 24;

    // Random bytes read as float16 go far beyond this.
    private const double LargestUsualHalf = 64;

    /// <summary>A string that is named as a vector must be long or fit a type. Any other must do both.</summary>
    public static bool CouldBe(ReadOnlySpan<byte> value, Func<bool> isNamed)
    {
        if (Decode(value) is not [_, _, _, _, ..] bytes || NumberText.IsNumber(JsonText.Unquoted(value)))
        {
            return false;
        }

        bool isLong = bytes.Length >= FewNumbers * sizeof(float);
        bool Fits() =>
            FitsFloat32(bytes)
            || FitsFloat64(bytes)
            || Numbers<Half>(bytes).All(half => Math.Abs(half) < LargestUsualHalf);
        return isLong ? isNamed() || Fits() : bytes.Length % sizeof(float) == 0 && isNamed() && Fits();
    }

    /// <summary>Whether the strings that could be vectors are so few and short that they may be ids or words.</summary>
    public static bool MayBeChance(List<JsonPart> strings, int rows) =>
        2 * strings.Count <= rows && NumbersOf(strings[0].Text).Length < 4 * FewNumbers;

    /// <summary>Stops unless the first strings are float32, and could be nothing else.</summary>
    public static void RequireFloat32(ReadContext context, string place, List<JsonPart> strings)
    {
        byte[] bytes = [.. strings.Take(4 * FewNumbers).SelectMany(part => Decode(part.Text) ?? [])];
        bool fitsHalves = FitsFloat16(bytes, out int evidence);
        string? other =
            FitsFloat64(bytes) ? $"As float64: {Ambiguity.FirstOf(Numbers<double>(bytes))}"
            : fitsHalves ? $"As float16: {Ambiguity.FirstOf(Numbers<Half>(bytes))}"
            : null;
        bool isOpen = FitsFloat32(bytes) && (fitsHalves ? evidence : bytes.Length / sizeof(double)) < FewNumbers;
        if (other is null ? FitsFloat32(bytes) : isOpen && context.Options.AsFloat32 == true)
        {
            return;
        }

        const string Export = "export the vectors as lists, or as float32";
        string singles = $"As float32: {Ambiguity.FirstOf(Numbers<float>(bytes))}";
        throw isOpen
            ? context.Ask(
                place,
                "Base64 does not say its type",
                new Reading(singles, FileOption.AsFloat32.Set(true)),
                new Reading(other!, Export)
            )
            : context.ErrorAt(place, $"this Base64 is not float32. {other ?? singles}. To read it, {Export}.");
    }

    public static double[] NumbersOf(ReadOnlySpan<byte> value) => Numbers<float>(Decode(value) ?? []);

    /// <summary>Fills <paramref name="vector"/> from a string or a list, or says what is wrong with it.</summary>
    public static Message? Read(ReadOnlySpan<byte> value, bool allowMissing, Span<double> vector)
    {
        if (value is not [(byte)'"', _, .., (byte)'"'])
        {
            return ListText.Read(JsonText.Unquoted(value), allowMissing, vector);
        }

        if (Decode(value) is not { } bytes || bytes.Length % sizeof(float) != 0)
        {
            return $"{Wording.Quote(JsonText.Unquoted(value))} is not float32 in Base64, unlike earlier rows.";
        }

        var floats = MemoryMarshal.Cast<byte, float>(bytes);
        if (floats.Length != vector.Length)
        {
            return Wording.Ragged(floats.Length, vector.Length);
        }

        TensorPrimitives.ConvertTruncating<float, double>(floats, vector);
        int item = Narrowing.FirstUnfit<float>(floats, allowMissing);
        return item < 0 ? null : Wording.UnfitItem(item, floats[item]);
    }

    private static bool FitsFloat32(byte[] bytes) =>
        bytes.Length % sizeof(float) == 0 && Mostly(Numbers<float>(bytes), IsOrdinary);

    /// <summary>In float64, every other float32 is only the last digits of a number: random, or zeros.</summary>
    private static bool FitsFloat64(byte[] bytes)
    {
        double[] doubles = Numbers<double>(bytes);
        double[] digits = [.. Numbers<float>(bytes).Where((_, at) => at % 2 == 0)];
        bool areDigits = !digits.Any(IsNonzero) || !Mostly(digits, IsOrdinary);
        return bytes.Length % sizeof(double) == 0 && areDigits && doubles.Any(IsNonzero) && Mostly(doubles, IsOrdinary);
    }

    /// <summary>
    /// The low half of a float32 is random digits. In float16 and bfloat16 it is a number, as small as the high halves.
    /// The evidence is how many such halves differ. Those that end in 13 zeros come from short float32 as well.
    /// </summary>
    private static bool FitsFloat16(byte[] bytes, out int evidence)
    {
        uint[] pairs = MemoryMarshal.Cast<byte, uint>(bytes).ToArray();
        double peak = pairs.Select(pair => SizeOfHalf(pair >> 16)).Append(0).Max();
        double[] lows = [.. pairs.Where(pair => (pair & 0x1FFF) != 0).Select(SizeOfHalf).Distinct()];
        evidence = lows.Length;
        return evidence > 0 && Mostly(lows, low => low <= 2 * peak);

        static double SizeOfHalf(uint bits) => Math.Abs((double)BitConverter.UInt16BitsToHalf((ushort)bits));
    }

    private static bool IsNonzero(double number) => number != 0;

    /// <summary>Two thirds of random bits make a float32 outside this range.</summary>
    private static bool IsOrdinary(double number) => Math.Abs(number) is > 1e-12 and < 1e12 or double.NaN;

    /// <summary>Real vectors have a few outliers. Zeros are the same in every type.</summary>
    private static bool Mostly(double[] numbers, Func<double, bool> holds) =>
        8 * numbers.Where(IsNonzero).Count(holds) >= 7 * numbers.Count(IsNonzero);

    private static double[] Numbers<T>(byte[] bytes)
        where T : unmanaged, INumberBase<T> =>
        Array.ConvertAll(MemoryMarshal.Cast<byte, T>(bytes).ToArray(), double.CreateTruncating);

    private static byte[]? Decode(ReadOnlySpan<byte> value)
    {
        try
        {
            var reader = new Utf8JsonReader(value);
            bool isWord = value.StartsWith((byte)'"') && !value.Contains((byte)' ') && reader.Read();
            return isWord && reader.TryGetBytesFromBase64(out byte[]? bytes) ? bytes : null;
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException)
        {
            return null;
        }
    }
}

using System.Globalization;

namespace RandSketch.Formats;

/// <summary>Phrases that messages share.</summary>
internal static class Wording
{
    private const int LongestQuote = 40;
    private const int LongestList = 8;

    public static string Count(long count, string thing) => $"{count} {thing}{(count == 1 ? "" : "s")}";

    /// <summary>Text from a file, shortened, and without the control characters that a terminal would obey.</summary>
    public static string Quote(string text) =>
        $"\"{string.Concat(text.Take(LongestQuote).Select(letter => char.IsControl(letter) ? ' ' : letter))}{(text.Length > LongestQuote ? "…" : "")}\"";

    public static string Quote(ReadOnlySpan<byte> text) =>
        Quote(TextDecoding.Decode(text[..Math.Min(text.Length, 4 * (LongestQuote + 1))]));

    public static string List(IEnumerable<string> items)
    {
        string[] all = [.. items];
        return all.Length switch
        {
            0 => "none",
            1 => all[0],
            <= LongestList => $"{string.Join(", ", all[..^1])} and {all[^1]}",
            _ => $"{string.Join(", ", all[..(LongestList - 1)])} and {all.Length - LongestList + 1} more",
        };
    }

    public static string TooLargeForFloat32(double value) =>
        string.Create(CultureInfo.InvariantCulture, $"{value} is too large for float32. Pass --type float64.");

    /// <summary>What is wrong with a stored number that is not finite, or is not as float32.</summary>
    public static string Unfit(double value) =>
        double.IsFinite(value) ? TooLargeForFloat32(value)
        : double.IsNaN(value) ? $"the value is null or NaN. {ReadContext.MissingRemedy}"
        : "infinity is not a finite number. Remove the row or replace the value.";

    public static string Ragged(int found, int expected) =>
        $"{Count(found, "number")}, but earlier rows have {expected}.";
}

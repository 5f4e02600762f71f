using System.Globalization;

namespace RandSketch.Formats;

/// <summary>Phrases that messages share.</summary>
internal static class Wording
{
    // These keep a message to a line or two, however long a cell or a header is.
    private const int LongestQuote = 40;
    private const int LongestPath = 200;
    public const int LongestList = 8;

    private const int MostUtf8BytesPerLetter = 4;

    /// <summary>The two options that keep a column out of the vector.</summary>
    public static Message IdsOrExclude => FileOption.Ids.Named() + " or " + FileOption.Exclude.Named();

    /// <summary>The instruction that makes missing values acceptable.</summary>
    public static Message AllowMissing =>
        FileOption.Missing.Set(MissingValues.Drop, MissingValues.Zero, MissingValues.Mean);

    public static string Count(long count, string thing) => $"{count} {thing}{(count == 1 ? "" : "s")}";

    /// <summary>Text from a file, shortened, and without the control characters that a terminal would obey.</summary>
    public static string Quote(string text, int longest = LongestQuote)
    {
        string shown = string.Concat(text.Take(longest).Select(letter => char.IsControl(letter) ? ' ' : letter));
        string ellipsis = text.Length > longest ? "…" : "";
        return $"\"{shown}{ellipsis}\"";
    }

    /// <summary>A path that the user may have to type, and that is therefore seldom shortened.</summary>
    public static string QuotePath(string path) => Quote(path, LongestPath);

    public static string Quote(ReadOnlySpan<byte> text)
    {
        // One letter past the limit shows that the text goes on.
        int length = Math.Min(text.Length, MostUtf8BytesPerLetter * (LongestQuote + 1));
        return Quote(TextDecoding.Decode(text[..length]));
    }

    /// <summary>Joins items as in "a, b and c". A long list ends as in "and 12 more".</summary>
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

    /// <summary>A <see cref="List"/> of names in quotes.</summary>
    public static string Names(IEnumerable<string?> names) => List(names.Select(name => Quote(name ?? "")));

    /// <summary>A complaint about a missing value, with its remedies.</summary>
    public static Message Missing(string problem) => $"{problem}. Fill it in, or " + AllowMissing + ".";

    public static Message TooLargeForFloat32(double value) =>
        $"{value.ToString(CultureInfo.InvariantCulture)} is too large for float32. "
        + FileOption.AsFloat32.Set(false)
        + ".";

    /// <summary>What is wrong with a stored number that is not finite, or is not as float32.</summary>
    public static Message Unfit(double value) =>
        value switch
        {
            double.NaN => Missing("the value is null or NaN"),
            _ when double.IsInfinity(value) => "infinity is not a finite number. Remove the row or replace the value.",
            _ => TooLargeForFloat32(value),
        };

    public static Message UnfitItem(int item, double value) => $"item {item + 1}: " + Unfit(value);

    public static string Ragged(int found, int expected) =>
        $"{Count(found, "number")}, but earlier rows have {expected}.";
}

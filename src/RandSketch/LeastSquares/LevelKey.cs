using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.RegularExpressions;

namespace RandSketch;

/// <summary>Gives all the spellings of one level the same key.</summary>
internal static partial class LevelKey
{
    // Keeps a number's key apart from any text's.
    private const char NumberMark = '\0';

    /// <summary>With no <paramref name="matching"/>, similar levels have keys of their own.</summary>
    public static string Of(string level, LevelMatching? matching)
    {
        if (matching == LevelMatching.Exact)
        {
            return level;
        }

        bool merges = matching == LevelMatching.Merge;
        string text = Ascii.IsValid(level) ? level.Trim() : Decomposed(level.Trim());
        if (Number().Match(text) is { Success: true } number && (merges || !MayBeCode(number)))
        {
            return OfNumber(number);
        }

        // Going through upper case joins the two small sigmas.
        return merges ? text.ToUpperInvariant().ToLowerInvariant().Replace("ß", "ss", StringComparison.Ordinal) : text;
    }

    /// <summary>How two levels differ that only <see cref="LevelMatching.Merge"/> takes for one.</summary>
    public static string Difference(string level) =>
        Number().IsMatch(level.Trim()) ? "are equal as numbers, but differ as codes" : "differ only by letter case";

    /// <summary>
    /// Unicode's normalisation form D. <see cref="string.Normalize()"/> does nothing under invariant globalization, and
    /// a model must find the same levels in every process. Only text beyond ASCII loads the library.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static string Decomposed(string text) => ADRaffy.ENSNormalize.ENSNormalize.NF.NFD(text);

    /// <summary>As the postcode 01234, the room 1E2 and the list 1,0 may be. Programs write 1e+02 or 1.0E2.</summary>
    private static bool MayBeCode(Match number) =>
        number.Groups["whole"].Value is ['0', _, ..]
        || number.Groups["point"].Value == ","
        || (number.Groups["power"].Value is [not ('+' or '-'), ..] && !number.Groups["point"].Success);

    /// <summary>The significant digits and their power of ten. A double would join integers beyond 2⁵³.</summary>
    private static string OfNumber(Match number)
    {
        string fraction = number.Groups["fraction"].Value;
        string digits = (number.Groups["whole"].Value + fraction).TrimStart('0');
        string significant = digits.TrimEnd('0');
        if (significant == "")
        {
            return $"{NumberMark}0";
        }

        long power = number.Groups["power"] is { Success: true } written
            ? long.Parse(written.ValueSpan, CultureInfo.InvariantCulture)
            : 0;
        power += digits.Length - significant.Length - fraction.Length;
        string sign = number.Value[0] == '-' ? "-" : "";
        return FormattableString.Invariant($"{NumberMark}{sign}{significant}e{power}");
    }

    [GeneratedRegex(
        @"^[+-]?(?=\.?[0-9])(?<whole>[0-9]*)((?<point>[.,])(?<fraction>[0-9]*))?([eE](?<power>[+-]?[0-9]{1,9}))?$"
    )]
    private static partial Regex Number();
}

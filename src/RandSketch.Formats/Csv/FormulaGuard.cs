using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// The apostrophe that stops a spreadsheet from running text as a formula. Text that already looks guarded gets one
/// more, so removing one always gives back what was written.
/// </summary>
internal static class FormulaGuard
{
    private const char Mark = '\'';

    public static string Add(string text) => IsNeeded(text) ? Mark + text : text;

    public static string Remove(string text) => text is [Mark, ..] && IsNeeded(text) ? text[1..] : text;

    private static bool IsNeeded(string text)
    {
        var bare = text.AsSpan().TrimStart(Mark);
        bool startsLikeFormula =
            bare is ['\t' or '\r', ..]
            || bare.TrimStart() is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..];

        // Signed labels such as -1 or +1,2 are harmless, and must stay numbers.
        return startsLikeFormula && !LibsvmLine.AreLabels(Encoding.UTF8.GetBytes(bare.ToArray()));
    }
}

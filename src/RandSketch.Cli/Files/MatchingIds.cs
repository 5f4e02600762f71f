using System.Globalization;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Rows are compared by position, so two files whose ids differ there hold different rows.</summary>
internal static class MatchingIds
{
    /// <summary>
    /// It compares the first column of ids or text that both files have. With none, there is nothing to go by.
    /// </summary>
    public static void Require(MatrixFile original, MatrixFile projected, RunOptions run)
    {
        if (
            !Cells.HasIds(original)
            || !Cells.HasIds(projected)
            || original.IdentityNames.FirstOrDefault(projected.IdentityNames.Contains) is not { } name
        )
        {
            return;
        }

        long row = 0;
        foreach (var (before, after) in IdsOf(original, name, run).Zip(IdsOf(projected, name, run)))
        {
            if (!AreSame(before, after))
            {
                throw new InvalidInputException(
                    $"The ids do not match at row {row + 1} (index {row}): {Words.IdentityName(name)} is "
                        + $"\"{before}\" in {original.Name}, but \"{after}\" in {projected.Name}. "
                        + "Put the rows in the same order. If only the ids were changed, "
                        + "leave that column out with --exclude."
                );
            }

            row++;
        }
    }

    private static IEnumerable<string> IdsOf(MatrixFile file, string name, RunOptions run)
    {
        int slot = file.IdentityNames.ToList().IndexOf(name);
        return file.ReadIdentities(run).Select(cells => cells[slot] ?? "");
    }

    /// <summary>
    /// Writing may have guarded a formula with an apostrophe, replaced blanks, or spelt a number another way.
    /// </summary>
    private static bool AreSame(string before, string after)
    {
        static string Plain(string id) =>
            string.Concat(id.TrimStart('\'').Where(letter => !char.IsWhiteSpace(letter) && letter != '_'));
        static decimal? Number(string id) =>
            decimal.TryParse(id, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) ? number : null;
        return before == after
            || Plain(before) == Plain(after)
            || (Number(before) is { } value && value == Number(after));
    }
}

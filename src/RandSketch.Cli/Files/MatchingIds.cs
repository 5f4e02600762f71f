using System.Globalization;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Rows are compared by position, so two files whose ids differ there hold different rows.</summary>
internal static class MatchingIds
{
    /// <summary>
    /// It compares each column of ids or text that both files have. With none, there is nothing to go by.
    /// </summary>
    public static void Require(MatrixFile original, MatrixFile projected, RunOptions run)
    {
        string[] names = [.. original.IdentityNames.Intersect(projected.IdentityNames)];
        if (!RowIds.AreIn(original) || !RowIds.AreIn(projected) || names is [])
        {
            return;
        }

        long row = 0;
        foreach (var (idsBefore, idsAfter) in IdsOf(original, names, run).Zip(IdsOf(projected, names, run)))
        {
            foreach (var (name, before, after) in names.Zip(idsBefore, idsAfter))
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
            }

            row++;
        }
    }

    private static IEnumerable<string[]> IdsOf(MatrixFile file, string[] names, RunOptions run)
    {
        var named = new NameIndex(file.IdentityNames);
        int[] slots = Array.ConvertAll(names, name => named.Find(name)!.Value);
        return file.ReadIdentities(run).Select(cells => Array.ConvertAll(slots, slot => cells[slot] ?? ""));
    }

    /// <summary>Another program may have spelt a number or a truth another way.</summary>
    private static bool AreSame(string before, string after)
    {
        static decimal? Number(string id) =>
            decimal.TryParse(id, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) ? number : null;
        static bool? Truth(string id) => bool.TryParse(id, out bool truth) ? truth : null;
        return before == after
            || (Truth(before) is { } holds && holds == Truth(after))
            || (Number(before) is { } value && value == Number(after));
    }
}

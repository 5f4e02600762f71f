using System.Text;

namespace RandSketch.Formats;

/// <summary>Lists what a folder holds, in the same order on every system.</summary>
internal static class FolderEntries
{
    public const string CentersNoteEnding = ".centers.json";

    // The digits of the largest 64-bit number.
    private const int PaddedDigits = 20;

    /// <summary>The files and subfolders in natural order, without those that only keep house.</summary>
    public static string[] Of(string folder) => Matching(folder, name => !IsHousekeeping(name));

    /// <summary>The files and subfolders whose names pass a test, in natural order.</summary>
    public static string[] Matching(string folder, Func<string, bool> isWanted) =>
        [
            .. Directory
                .GetFileSystemEntries(folder)
                .Where(path => isWanted(Path.GetFileName(path)))
                .OrderBy(NaturalKey, StringComparer.Ordinal),
        ];

    /// <summary>The paths as a message lists them, each from <paramref name="folder"/> on.</summary>
    public static string NamesOf(string folder, IEnumerable<string> paths) =>
        Wording.List(paths.Select(path => Path.GetRelativePath(folder, path)));

    /// <summary>
    /// Hidden files, markers such as _SUCCESS, the lock of an open workbook, and the JSON that is saved beside an
    /// output. A partition's key may start with an underscore.
    /// </summary>
    private static bool IsHousekeeping(string name) =>
        name is ['.', ..] or ['~', '$', ..]
        || (name[0] == '_' && !name.Contains('=', StringComparison.Ordinal))
        || name.EndsWith(".map.json", StringComparison.OrdinalIgnoreCase)
        || name.EndsWith(CentersNoteEnding, StringComparison.OrdinalIgnoreCase);

    /// <summary>Pads each run of digits, so that part2 comes before part10.</summary>
    private static string NaturalKey(string path)
    {
        var key = new StringBuilder();
        int start = 0;
        while (start < path.Length)
        {
            bool isDigits = char.IsAsciiDigit(path[start]);
            int end = start;
            while (end < path.Length && char.IsAsciiDigit(path[end]) == isDigits)
            {
                end++;
            }

            string run = path[start..end];
            key.Append(isDigits ? run.PadLeft(PaddedDigits, '0') : run);
            start = end;
        }

        // The path itself breaks a tie, as between part1 and part01.
        return key.Append('\0').Append(path).ToString();
    }
}

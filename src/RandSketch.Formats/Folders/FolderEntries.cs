using System.Text.RegularExpressions;

namespace RandSketch.Formats;

/// <summary>Lists a folder in the same order on every system, and knows the names that are no data.</summary>
internal static partial class FolderEntries
{
    public const string CentersNoteEnding = ".centers.json";

    // The digits of the largest 64-bit number.
    private const int PaddedDigits = 20;

    /// <summary>The files and subfolders in natural order, without those that only keep house.</summary>
    public static string[] Of(string folder) =>
        InNaturalOrder(Directory.GetFileSystemEntries(folder).Where(path => !IsHousekeeping(Path.GetFileName(path))));

    /// <summary>Puts part2 before part10. The path itself breaks a tie, as between part1 and part01.</summary>
    public static string[] InNaturalOrder(IEnumerable<string> paths) =>
        [.. paths.Distinct().Order(StringComparer.Ordinal).OrderBy(NaturalKey, StringComparer.Ordinal)];

    /// <summary>The lock of an open workbook counts as hidden too.</summary>
    public static bool IsHidden(string name) => name is ['.', ..] or ['~', '$', ..];

    /// <summary>Documents, pictures, code and checksums, and an empty marker.</summary>
    public static bool IsNoData(string path) =>
        NoDataName().IsMatch(Path.GetFileName(path)) || (!Path.HasExtension(path) && new FileInfo(path).Length == 0);

    /// <summary>Whether a .json or .txt file is named as one that describes other files.</summary>
    public static bool IsMetadata(string path) => MetadataName().IsMatch(Path.GetFileName(path));

    /// <summary>
    /// Markers such as _SUCCESS, and the JSON that is saved beside an output. A partition's key may start with an
    /// underscore.
    /// </summary>
    public static bool IsHousekeeping(string name) =>
        IsHidden(name)
        || name is "lost+found" or "Thumbs.db"
        || (name[0] == '_' && !name.Contains('=', StringComparison.Ordinal))
        || name.EndsWith(".map.json", StringComparison.OrdinalIgnoreCase)
        || name.EndsWith(CentersNoteEnding, StringComparison.OrdinalIgnoreCase);

    private static string NaturalKey(string path) =>
        Digits().Replace(path, run => run.Value.PadLeft(PaddedDigits, '0')).Replace(Path.DirectorySeparatorChar, '\0');

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();

    [GeneratedRegex(
        @"^(readme|licen[cs]e|notice|changelog|makefile|dockerfile|md5sums|sha\d+sums)(\.txt)?$"
            + @"|\.(md|rst|html|pdf|png|jpe?g|svg|py|ipynb|r|sh|cs|pkl|ya?ml|toml|ini|cfg|log|crc|md5|sha\d+)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex NoDataName();

    [GeneratedRegex(
        @"(^|[-_.])(readme|schema|manifest|meta|metadata|info|config|params|settings|state)\.(json|txt)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex MetadataName();
}

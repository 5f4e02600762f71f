using System.IO.Enumeration;

namespace RandSketch.Formats;

/// <summary>Expands * and ? in paths, which the shells of Windows leave to the program.</summary>
internal static class Wildcards
{
    /// <summary>A path that exists is taken as it is, since a name on Unix may hold these marks.</summary>
    public static List<string> Expand(IReadOnlyList<string> paths, NoteList notes)
    {
        var expanded = new List<string>();
        foreach (string path in paths)
        {
            if (!IsPattern(path) || Path.Exists(path))
            {
                expanded.Add(path);
                continue;
            }

            var matches = MatchesOf(Path.TrimEndingDirectorySeparator(path));
            if (matches.Count == 0)
            {
                string hint = path.Contains("**", StringComparison.Ordinal) ? " Like *, ** stands for one folder." : "";
                throw new FileNotFoundException($"{path}: no file matches this pattern.{hint}", path);
            }

            notes.Add($"{path}: reading its matches in order: {Wording.List(matches)}.");
            expanded.AddRange(matches);
        }

        return expanded;
    }

    /// <summary>The root of a long path on Windows has a question mark of its own.</summary>
    private static bool IsPattern(string path) =>
        path.AsSpan(Path.GetPathRoot(path.AsSpan()).Length).ContainsAny('*', '?');

    private static List<string> MatchesOf(string pattern)
    {
        if (!IsPattern(pattern))
        {
            return pattern.Length == 0 || Path.Exists(pattern) ? [pattern] : [];
        }

        string name = Path.GetFileName(pattern);
        var matches = new List<string>();
        foreach (string parent in MatchesOf(Path.GetDirectoryName(pattern) ?? ""))
        {
            var names = IsPattern(name) ? NamesLike(name, parent.Length == 0 ? "." : parent) : [name];
            matches.AddRange(names.Select(match => Path.Combine(parent, match)).Where(Path.Exists));
        }

        return matches;
    }

    private static IEnumerable<string> NamesLike(string pattern, string folder)
    {
        // As in a shell, a hidden file matches only a pattern that starts as it does. Excel's lock file is hidden too.
        bool Matches(string name) =>
            (name is not (['.', ..] or ['~', '$', ..]) || name[0] == pattern[0])
            && FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase: OperatingSystem.IsWindows());

        string[] entries = Directory.Exists(folder) ? FolderEntries.Matching(folder, Matches) : [];
        return entries.Select(path => Path.GetFileName(path));
    }
}

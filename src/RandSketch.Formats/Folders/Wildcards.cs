using System.IO.Enumeration;
using Microsoft.Extensions.FileSystemGlobbing;
using Microsoft.Extensions.FileSystemGlobbing.Abstractions;

namespace RandSketch.Formats;

/// <summary>Expands *, ** and ? in paths, which the shells of Windows leave to the program.</summary>
internal static class Wildcards
{
    /// <summary>A path that exists is taken as it is, since a name on Unix may hold these marks.</summary>
    public static List<string> Expand(IReadOnlyList<string> paths, NoteList notes) =>
        [.. paths.SelectMany(path => !IsPattern(path) || Path.Exists(path) ? [path] : MatchesOf(path, notes))];

    /// <summary>The root of a long path on Windows has a question mark of its own.</summary>
    private static bool IsPattern(string path) =>
        path.AsSpan(Path.GetPathRoot(path.AsSpan()).Length).ContainsAny('*', '?');

    private static string[] MatchesOf(string pattern, NoteList notes)
    {
        // The library takes a folder, and a pattern that is relative to it.
        var parts = new Stack<string>();
        string folder = Path.TrimEndingDirectorySeparator(pattern);
        for (; IsPattern(folder); folder = Path.GetDirectoryName(folder) ?? "")
        {
            parts.Push(Path.GetFileName(folder));
        }

        string[] matches = FolderEntries.InNaturalOrder(MatchesIn(folder, [.. parts]));
        if (matches.Length == 0)
        {
            throw new FileNotFoundException($"{pattern}: no file matches this pattern.", pattern);
        }

        notes.Add($"{pattern}: reading its matches in order: {Wording.List(matches)}.");
        return matches;
    }

    /// <summary>The library lacks ? and /.., so such a part is matched as *, and the rest from each that fits.</summary>
    private static IEnumerable<string> MatchesIn(string folder, string[] parts)
    {
        if (parts is ["..", .. var above])
        {
            return MatchesIn(Path.Join(folder, ".."), above);
        }

        var start = new DirectoryInfo(folder == "" ? "." : folder);
        if (parts is [] || !start.Exists)
        {
            return parts is [] ? [folder] : [];
        }

        int marked = Enumerable
            .Range(0, parts.Length)
            .FirstOrDefault(
                at => parts[at].Contains('?', StringComparison.Ordinal) || parts.ElementAtOrDefault(at + 1) == "..",
                -1
            );
        var matcher = new Matcher(
            OperatingSystem.IsWindows() ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal
        );
        matcher.AddInclude(string.Join('/', marked < 0 ? parts : [.. parts[..marked], "*"]));
        var found = matcher.Execute(
            new ShellFolder(start, parts, isOnTheWay: marked >= 0 && marked < parts.Length - 1)
        );
        var paths = found.Files.Select(file => Path.Join(folder, file.Path.Replace('/', Path.DirectorySeparatorChar)));
        return marked < 0
            ? paths
            : paths
                .Where(path => Fits(parts[marked], Path.GetFileName(path)))
                .SelectMany(path => MatchesIn(path, parts[(marked + 1)..]));
    }

    private static bool Fits(string part, string name) =>
        FileSystemName.MatchesSimpleExpression(part, name, ignoreCase: OperatingSystem.IsWindows());

    /// <summary>Shows the library what a shell would see in a folder.</summary>
    private sealed class ShellFolder(DirectoryInfo folder, string[] parts, bool isOnTheWay)
        : DirectoryInfoWrapper(folder)
    {
        public override IEnumerable<FileSystemInfoBase> EnumerateFileSystemInfos()
        {
            var entries = new DirectoryInfo(FullName).EnumerateFileSystemInfos();
            bool isDeep = parts.Any(part => part.StartsWith("**", StringComparison.Ordinal));
            foreach (var entry in entries.Where(entry => IsShown(entry.Name, isDeep)))
            {
                // The library matches only files, so a folder is offered as one too. But ** finds its files anyway.
                if (entry is FileInfo || !isDeep || isOnTheWay)
                {
                    yield return new FileInfoWrapper(new FileInfo(entry.FullName));
                }

                // A link may lead back to a folder above it.
                if (entry is DirectoryInfo inner && !(isDeep && inner.LinkTarget is not null))
                {
                    yield return new ShellFolder(inner, parts, isOnTheWay);
                }
            }
        }

        /// <summary>As a folder does, ** passes over what only keeps house, such as Spark's _temporary.</summary>
        private bool IsShown(string name, bool isDeep) =>
            !(isDeep ? FolderEntries.IsHousekeeping(name) : FolderEntries.IsHidden(name))
            || parts.Any(part => part.StartsWith(name[0]) && Fits(part, name));
    }
}

using System.Text;

namespace RandSketch.Formats;

/// <summary>Turns the paths that a user gave into files.</summary>
internal static class InputPaths
{
    // The digits of the largest 64-bit number.
    private const int PaddedDigits = 20;

    /// <summary>Replaces each folder with the data files in it.</summary>
    public static List<string> Expand(IReadOnlyList<string> paths, MatrixFormat? format, NoteList notes)
    {
        if (paths.Count == 0 || paths.Any(string.IsNullOrEmpty))
        {
            throw new ArgumentException("Name a file to read, or - for standard input.");
        }

        if (paths.Count(path => path == "-") > 1)
        {
            throw new ArgumentException("Standard input can be named only once.");
        }

        var files = new List<string>();
        foreach (string path in paths)
        {
            if (path != "-" && Directory.Exists(path))
            {
                files.AddRange(FilesIn(path, format, notes));
            }
            else
            {
                files.Add(path);
            }
        }

        return files;
    }

    private static string[] FilesIn(string folder, MatrixFormat? format, NoteList notes)
    {
        string[] entries = Directory
            .GetFileSystemEntries(folder)
            .Where(path => !IsHousekeeping(Path.GetFileName(path)))
            .OrderBy(NaturalKey, StringComparer.Ordinal)
            .ToArray();
        string[] files = FilesOfOneFormat(folder, entries, format);
        string leftOut = files.Length == entries.Length ? "" : $" Left out: {NamesOf(entries.Except(files))}.";
        notes.Add($"{folder}: reading {Wording.Count(files.Length, "file")} in order: {NamesOf(files)}.{leftOut}");
        return files;
    }

    private static string[] FilesOfOneFormat(string folder, string[] entries, MatrixFormat? format)
    {
        var groups = entries.Where(File.Exists).GroupBy(MatrixFormat.OfPath).ToList();
        if (groups.Count == 0)
        {
            throw new InvalidInputException($"{folder}: the folder holds no files. Its subfolders are not searched.");
        }

        // The format that was asked for comes first, and then any known extension.
        groups = Prefer(groups, group => group.Key == format && format is not null);
        groups = Prefer(groups, group => group.Key is not null);

        // Beside files that are surely data, .txt and .json are descriptions and settings.
        groups = Prefer(groups, group => group.Key != MatrixFormat.Text && group.Key != MatrixFormat.Json);
        if (groups.Count > 1)
        {
            string formats = Wording.List(groups.Select(group => $"{group.Key}"));
            var problem =
                $"{folder}: the folder holds {formats} files. Choose one kind with "
                + FileOption.Format.Named()
                + ", or name the files.";
            throw problem.ToError(Vocabulary.CSharp);
        }

        return [.. groups[0]];
    }

    /// <summary>The preferred items if there are any, or else all of them.</summary>
    private static List<T> Prefer<T>(List<T> items, Predicate<T> isPreferred) =>
        items.Exists(isPreferred) ? items.FindAll(isPreferred) : items;

    private static string NamesOf(IEnumerable<string> paths) =>
        Wording.List(paths.Select(path => Path.GetFileName(path)));

    /// <summary>Hidden files, markers such as _SUCCESS, and the maps that are saved beside an output.</summary>
    private static bool IsHousekeeping(string name) =>
        name[0] is '.' or '_' || name.EndsWith(".map.json", StringComparison.OrdinalIgnoreCase);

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

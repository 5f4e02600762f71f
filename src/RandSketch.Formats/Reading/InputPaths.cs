namespace RandSketch.Formats;

/// <summary>Turns the paths that a user gave into files.</summary>
internal static class InputPaths
{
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
            files.AddRange(path != "-" && Directory.Exists(path) ? FilesIn(path, format, notes) : new[] { path });
        }

        return files;
    }

    private static string[] FilesIn(string folder, MatrixFormat? format, NoteList notes)
    {
        string[] entries =
        [
            .. Directory
                .GetFileSystemEntries(folder)
                .Where(path => !IsHousekeeping(Path.GetFileName(path)))
                .OrderBy(NaturalKey, StringComparer.Ordinal),
        ];
        var groups = entries.Where(File.Exists).GroupBy(MatrixFormat.OfPath).ToList();

        // Beside files that are surely data, these are descriptions and settings.
        groups = Prefer(groups, group => group.Key == format && format is not null);
        groups = Prefer(groups, group => group.Key is not null);
        groups = Prefer(groups, group => group.Key != MatrixFormat.Text && group.Key != MatrixFormat.Json);
        if (groups.Count != 1)
        {
            throw new InvalidInputException(
                groups.Count == 0
                    ? $"{folder}: the folder holds no files. Its subfolders are not searched."
                    : $"{folder}: the folder holds {Wording.List(groups.Select(group => $"{group.Key}"))} files. Choose one kind with --format, or name the files."
            );
        }

        string[] files = [.. groups[0]];
        string leftOut = files.Length == entries.Length ? "" : $" Left out: {NamesOf(entries.Except(files))}.";
        notes.Add($"{folder}: reading {Wording.Count(files.Length, "file")} in order: {NamesOf(files)}.{leftOut}");
        return files;
    }

    private static List<T> Prefer<T>(List<T> items, Predicate<T> isPreferred) =>
        items.Exists(isPreferred) ? items.FindAll(isPreferred) : items;

    private static string NamesOf(IEnumerable<string> paths) =>
        Wording.List(paths.Select(path => Path.GetFileName(path)));

    private static bool IsHousekeeping(string name) =>
        name[0] is '.' or '_' || name.EndsWith(".map.json", StringComparison.OrdinalIgnoreCase);

    /// <summary>Pads each run of digits, so that part2 comes before part10.</summary>
    private static string NaturalKey(string path)
    {
        var key = new System.Text.StringBuilder();
        for (int start = 0, end; start < path.Length; start = end)
        {
            bool digits = char.IsAsciiDigit(path[start]);
            for (end = start; end < path.Length && char.IsAsciiDigit(path[end]) == digits; )
            {
                end++;
            }

            key.Append(path[start..end].PadLeft(digits ? 20 : 0, '0'));
        }

        return key.Append('\0').Append(path).ToString();
    }
}

namespace RandSketch.Formats;

/// <summary>
/// Recognises the folders of tables that have a log. They keep the files of deleted and replaced rows, so only the log
/// says what the table holds.
/// </summary>
internal static class TableFolders
{
    /// <summary>The files of a table or of one of its partitions, or null if the folder is in no table.</summary>
    public static List<InputFile>? LiveFilesIn(string folder, NoteList notes)
    {
        if (TableAround(folder, []) is not { } table)
        {
            return null;
        }

        var files = table
            .Files.Select(file => file with { Path = Path.GetRelativePath(folder, file.Path) })
            .Where(file => !file.Path.StartsWith($"..{Path.DirectorySeparatorChar}", StringComparison.Ordinal))
            .Select(file => file with { Path = Path.Combine(folder, file.Path) })
            .ToList();
        if (files.Count == 0)
        {
            throw ReadContext.NoRowsIn(folder, $" in {table.Title}");
        }

        if (files.Find(file => !File.Exists(file.Path)) is { } lost)
        {
            throw new InvalidInputException(
                $"{folder}: the table's log lists {lost.Path}, which is not there. Copy the whole table again."
            );
        }

        notes.Add($"{folder}: reading {table.Title}, for which its log lists {Wording.Count(files.Count, "file")}.");
        return files;
    }

    /// <summary>Refuses files that lie in a table's folder and are not part of the table.</summary>
    public static void RequireLive(List<string> files)
    {
        var tables = new Dictionary<string, TableLog?>();
        foreach (var siblings in files.Where(File.Exists).Select(Path.GetFullPath).GroupBy(Path.GetDirectoryName))
        {
            var table = TableAround(siblings.Key!, tables);
            var stale = table is null ? CommitMarkers.Judge(siblings.Key!, siblings).Stale : table.Unlisted(siblings);
            if (stale.Count > 0)
            {
                throw new InvalidInputException(
                    $"{stale[0]}: this file lies in {table?.Title ?? "a table"}, whose log does not list it, "
                        + "so its rows were deleted, replaced or never committed. "
                        + $"Name the table's folder instead: {table?.Root ?? siblings.Key}"
                );
            }
        }
    }

    /// <summary>Refuses a partition that is itself a table, whose stale files would be read with the rest.</summary>
    public static void RequirePlain(string folder)
    {
        if (TableIn(Path.GetFullPath(folder), folder) is not null)
        {
            throw new InvalidInputException($"{folder}: this partition is a table of its own. Name it itself.");
        }
    }

    /// <summary>The table that a folder is, or is a partition of. No log is read twice.</summary>
    private static TableLog? TableAround(string folder, Dictionary<string, TableLog?> known)
    {
        string? root = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
        while (root is not null)
        {
            if ((known[root] = known.GetValueOrDefault(root) ?? TableIn(root, folder)) is { } table)
            {
                return table;
            }

            // Iceberg keeps its partitions in a folder named data.
            bool mayBeInTable = PartitionKey.OfFolder(root) is not null || Path.GetFileName(root) == "data";
            root = mayBeInTable ? Path.GetDirectoryName(root) : null;
        }

        return null;
    }

    /// <summary>A Delta table may carry Iceberg's or Hudi's metadata too, so its log is looked for first.</summary>
    private static TableLog? TableIn(string root, string name)
    {
        var table = TableLog.Of(root, name);
        bool isIceberg = Holds(Path.Join(root, "metadata"), "*.metadata.json*");
        if (table is null && (isIceberg || Holds(root, ".hoodie*")))
        {
            throw new InvalidInputException(
                $"{name}: this is {(isIceberg ? "an Iceberg" : "a Hudi")} table, or part of one. "
                    + "Its files may hold rows that were deleted or replaced, and the log that says which is not read. "
                    + "Export the table as plain Parquet."
            );
        }

        return table;
    }

    private static bool Holds(string folder, string pattern) =>
        Directory.Exists(folder)
        && Directory.EnumerateFileSystemEntries(folder, pattern, new EnumerationOptions { AttributesToSkip = 0 }).Any();
}

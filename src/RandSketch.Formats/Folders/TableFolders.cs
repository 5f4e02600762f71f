namespace RandSketch.Formats;

/// <summary>
/// Recognises the folders of Delta, Iceberg and Hudi tables. They keep the files of deleted and replaced rows, so only
/// their logs say what the table holds.
/// </summary>
internal static class TableFolders
{
    /// <summary>The files of a Delta table or of one of its partitions, or null if the folder is in no table.</summary>
    public static List<InputFile>? LiveFilesIn(string folder, NoteList notes)
    {
        if (DeltaRootOf(folder) is not { } root)
        {
            return null;
        }

        var table = DeltaTable.Open(root, name: folder);
        var files = new List<InputFile>();
        foreach (var file in table.Files)
        {
            string relative = Path.GetRelativePath(folder, file.Path);
            if (!relative.StartsWith($"..{Path.DirectorySeparatorChar}", StringComparison.Ordinal))
            {
                files.Add(file with { Path = Path.Combine(folder, relative) });
            }
        }

        if (files.Count == 0)
        {
            throw ReadContext.NoRowsIn(folder, $" in version {table.Version} of the Delta table");
        }

        if (files.Find(file => !File.Exists(file.Path)) is { } lost)
        {
            throw new InvalidInputException(
                $"{folder}: the Delta log lists {lost.Path}, which is not there. Copy the whole table again."
            );
        }

        notes.Add(
            $"{folder}: reading version {table.Version} of the Delta table, "
                + $"for which its log lists {Wording.Count(files.Count, "file")}."
        );
        return files;
    }

    /// <summary>Refuses files that lie in a table's folder and may not be part of the table.</summary>
    public static void RequireLive(List<string> files)
    {
        var livePaths = new Dictionary<string, HashSet<string>>();
        var parquetFiles = files.Where(path => MatrixFormat.OfPath(path) == MatrixFormat.Parquet && File.Exists(path));
        foreach (var siblings in parquetFiles.GroupBy(path => Path.GetDirectoryName(Path.GetFullPath(path))!))
        {
            if (DeltaRootOf(siblings.Key) is not { } root)
            {
                continue;
            }

            if (!livePaths.TryGetValue(root, out var live))
            {
                live = [.. DeltaTable.Open(root, name: root).Files.Select(file => file.Path)];
                livePaths.Add(root, live);
            }

            if (siblings.FirstOrDefault(path => !live.Contains(Path.GetFullPath(path))) is { } stale)
            {
                throw new InvalidInputException(
                    $"{stale}: this file lies in a Delta table whose log does not list it, so its rows were deleted "
                        + $"or replaced. Name the table's folder instead: {root}"
                );
            }
        }
    }

    /// <summary>Refuses a partition that is itself a table, whose stale files would be read with the rest.</summary>
    public static void RequirePlain(string folder)
    {
        if (IsDeltaRoot(Path.GetFullPath(folder), folder))
        {
            throw new InvalidInputException($"{folder}: this partition is a Delta table of its own. Name it itself.");
        }
    }

    /// <summary>The Delta table that a folder is, or is a partition of. A table of another kind is refused.</summary>
    private static string? DeltaRootOf(string folder)
    {
        string? candidate = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
        while (candidate is not null && !IsDeltaRoot(candidate, folder))
        {
            // Iceberg keeps its partitions in a folder named data.
            bool mayBeInTable = PartitionKey.OfFolder(candidate) is not null || Path.GetFileName(candidate) == "data";
            candidate = mayBeInTable ? Path.GetDirectoryName(candidate) : null;
        }

        return candidate;
    }

    /// <summary>A Delta table may carry Iceberg's or Hudi's metadata too, so its log is looked for first.</summary>
    private static bool IsDeltaRoot(string folder, string name)
    {
        if (Directory.Exists(Path.Combine(folder, DeltaLog.FolderName)))
        {
            return true;
        }

        if (Holds(Path.Combine(folder, "metadata"), "*.metadata.json*"))
        {
            throw Unread(name, "an Iceberg");
        }

        if (Directory.Exists(Path.Combine(folder, ".hoodie")) || Holds(folder, ".hoodie_partition_metadata*"))
        {
            throw Unread(name, "a Hudi");
        }

        return false;
    }

    private static bool Holds(string folder, string pattern) =>
        Directory.Exists(folder)
        && Directory.EnumerateFiles(folder, pattern, new EnumerationOptions { AttributesToSkip = 0 }).Any();

    private static InvalidInputException Unread(string folder, string kind) =>
        new(
            $"{folder}: this is {kind} table, or part of one. Its files may hold rows that were deleted or replaced, "
                + "and the log that says which is not read. Export the table as plain Parquet."
        );
}

namespace RandSketch.Formats;

/// <summary>Finds the files of one matrix in a folder, or in its <c>key=value</c> subfolders.</summary>
internal static class DataFolder
{
    private static readonly string[] DescriptionNames =
    [
        "readme",
        "licen",
        "schema",
        "manifest",
        "metadata",
        "info.",
        "config",
    ];

    public static List<InputFile> FilesIn(string folder, MatrixFormat? format, NoteList notes)
    {
        var found = new List<InputFile>();
        var leftOut = new List<string>();
        Collect(folder, partition: [], found, leftOut, HasOwnData(folder, format));
        var files = OfOneFormat(folder, found, format);
        RequireSameKeys(folder, files);
        leftOut.AddRange(found.Except(files).Select(file => file.Path));

        string names = FolderEntries.NamesOf(folder, files.Select(file => file.Path));
        string remark = leftOut.Count == 0 ? "" : $" Left out: {FolderEntries.NamesOf(folder, leftOut)}.";
        notes.Add($"{folder}: reading {Wording.Count(files.Count, "file")} in order: {names}.{remark}");
        return files;
    }

    /// <summary>No writer puts data beside partitions, so a folder with data of its own is not partitioned.</summary>
    private static bool HasOwnData(string folder, MatrixFormat? format)
    {
        var formats = FolderEntries.Of(folder).Where(File.Exists).Select(MatrixFormat.OfPath);
        return formats.Any(own => IsSurelyData(own) && (format is null || own == format));
    }

    private static void Collect(
        string folder,
        PartitionKey[] partition,
        List<InputFile> found,
        List<string> leftOut,
        bool skipsPartitions = false
    )
    {
        // A link may lead back to a folder above it.
        if (partition.Length > Limits.Nesting)
        {
            throw new InvalidInputException($"{folder}: the folders nest deeper than the limit of {Limits.Nesting}.");
        }

        foreach (string path in FolderEntries.Of(folder))
        {
            if (File.Exists(path))
            {
                found.Add(new(path, partition));
            }
            else if (!skipsPartitions && Directory.Exists(path) && PartitionKey.OfFolder(path) is { } key)
            {
                TableFolders.RequirePlain(path);
                Collect(path, [.. partition, key], found, leftOut);
            }
            else
            {
                leftOut.Add(path);
            }
        }
    }

    /// <summary>A file with other keys is a summary, a backup or another table, and would add rows unseen.</summary>
    private static void RequireSameKeys(string folder, List<InputFile> files)
    {
        static IEnumerable<string> KeysOf(InputFile file) => file.Partition.Select(key => key.Name);

        if (files.Find(file => !KeysOf(file).SequenceEqual(KeysOf(files[0]))) is { } other)
        {
            throw new InvalidInputException(
                $"{folder}: {FolderEntries.NamesOf(folder, [files[0].Path, other.Path])} lie under different partition "
                    + "keys. Move the one that is not part of the table, or name the files."
            );
        }
    }

    private static List<InputFile> OfOneFormat(string folder, List<InputFile> files, MatrixFormat? format)
    {
        if (files.Count == 0)
        {
            throw new InvalidInputException(
                $"{folder}: the folder holds no files. Its subfolders are searched only if they are named key=value."
            );
        }

        files = OwnOrPartitioned(folder, files, format);
        var groups = files.GroupBy(file => MatrixFormat.OfPath(file.Path)).ToList();

        // The format that was asked for comes first, and then any known extension.
        groups = Prefer(groups, group => group.Key == format && format is not null);
        groups = Prefer(groups, group => group.Key is not null);
        groups = Prefer(groups, group => IsSurelyData(group.Key));
        groups = Prefer(groups, group => !IsOftenASource(group.Key));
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

    /// <summary>A .txt or .json file beside partitions may be the data, or may be its settings.</summary>
    private static List<InputFile> OwnOrPartitioned(string folder, List<InputFile> files, MatrixFormat? format)
    {
        var asked = Prefer(files, file => format is not null && MatrixFormat.OfPath(file.Path) == format);
        var partitioned = asked.FindAll(file => file.Partition.Count > 0);
        if (partitioned.Count == 0)
        {
            return files.FindAll(file => file.Partition.Count == 0);
        }

        if (asked.Find(file => file.Partition.Count == 0 && MayBeData(file.Path)) is { } own)
        {
            var problem =
                $"{folder}: the data could be {Path.GetFileName(own.Path)}, or the files in the key=value folders. "
                + "Choose by their kind with "
                + FileOption.Format.Named()
                + ", or name the files.";
            throw problem.ToError(Vocabulary.CSharp);
        }

        return files.FindAll(file => file.Partition.Count > 0);
    }

    private static bool MayBeData(string path) =>
        MatrixFormat.OfPath(path) is not null
        && !DescriptionNames.Any(name => Path.GetFileName(path).Contains(name, StringComparison.OrdinalIgnoreCase));

    /// <summary>Beside other files, .txt and .json are descriptions and settings.</summary>
    private static bool IsSurelyData(MatrixFormat? format) =>
        format is not null && format != MatrixFormat.Text && format != MatrixFormat.Json;

    /// <summary>Beside other files, these are what those were exported from.</summary>
    private static bool IsOftenASource(MatrixFormat? format) =>
        format == MatrixFormat.Excel || format == MatrixFormat.Hdf5 || format is { IsBin: true };

    /// <summary>The preferred items if there are any, or else all of them.</summary>
    private static List<T> Prefer<T>(List<T> items, Predicate<T> isPreferred) =>
        items.Exists(isPreferred) ? items.FindAll(isPreferred) : items;
}

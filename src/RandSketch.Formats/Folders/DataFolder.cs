namespace RandSketch.Formats;

/// <summary>
/// Finds the files of one matrix in a folder. All its data must be of one format and lie in one place: in the folder
/// itself, or under the same <c>key=value</c> subfolders.
/// </summary>
internal static class DataFolder
{
    public static List<InputFile> FilesIn(string folder, MatrixFormat? format, NoteList notes)
    {
        if (File.Exists(Path.Join(folder, "dataset_dict.json")))
        {
            string splits = Wording.List(FolderEntries.Of(folder).Where(Directory.Exists));
            throw new InvalidInputException(
                $"{folder}: this holds a dataset for each split. Name one or more: {splits}."
            );
        }

        List<string> found = [.. Walk(folder, depth: 0, isLinked: false)];
        var data = found.FindAll(path => !FolderEntries.IsNoData(path));
        data = WithoutMetadata([.. data.GroupBy(Path.GetDirectoryName).SelectMany(CommitMarkers.Committed)], format);
        if (data.Count == 0)
        {
            throw new InvalidInputException($"{folder}: the folder holds no files of data.");
        }

        data = OfOneFormat(folder, data, format);
        RequireOnePlace(folder, data);

        string remark = found.Count == data.Count ? "" : $" Left out: {NamesOf(folder, found.Except(data))}.";
        notes.Add($"{folder}: reading {Wording.Count(data.Count, "file")} in order: {NamesOf(folder, data)}.{remark}");
        return data.ConvertAll(path => InputFile.In(folder, path));
    }

    private static IEnumerable<string> Walk(string folder, int depth, bool isLinked)
    {
        if (depth > Limits.Nesting)
        {
            throw new InvalidInputException($"{folder}: the folders nest deeper than the limit of {Limits.Nesting}.");
        }

        // A link may lead back to a folder above it, so one within another is followed only to a partition.
        IEnumerable<string> FilesAt(string path)
        {
            if (File.Exists(path))
            {
                return [path];
            }

            if (PartitionKey.OfFolder(path) is not null)
            {
                TableFolders.RequirePlain(path);
                return Walk(path, depth + 1, isLinked);
            }

            bool isLink = new DirectoryInfo(path).LinkTarget is not null;
            return isLinked && isLink ? [] : Walk(path, depth + 1, isLinked || isLink);
        }

        return FolderEntries.Of(folder).SelectMany(FilesAt);
    }

    /// <summary>A name such as state.json marks metadata only beside data of other formats.</summary>
    private static List<string> WithoutMetadata(List<string> files, MatrixFormat? asked)
    {
        var formats = files.Where(path => !FolderEntries.IsMetadata(path)).Select(MatrixFormat.OfPath).ToHashSet();
        return formats.Count == 0
            ? files
            : files.FindAll(path => MatrixFormat.OfPath(path) is var own && (own == asked || formats.Contains(own)));
    }

    private static List<string> OfOneFormat(string folder, List<string> files, MatrixFormat? asked)
    {
        var named = files.Select(MatrixFormat.OfPath).ToHashSet();
        if (named.Count == 1)
        {
            return files;
        }

        // Hive's files have no extension. Those that are text are of a kind with any other text.
        MatrixFormat? KindOf(string path)
        {
            if (MatrixFormat.OfPath(path) is { } own)
            {
                return own;
            }

            var content = Path.GetFileName(path).Split('.') is [_] or [_, "gz"] ? FormatByContent(path) : null;
            var text = asked is { IsText: true } ? asked : named.FirstOrDefault(format => format is { IsText: true });
            return content is { IsText: true } ? text ?? content : content;
        }

        var kinds = files.GroupBy(KindOf).ToList();
        if (kinds.Find(kind => kinds.Count == 1 || (asked is not null && kind.Key == asked)) is { } chosen)
        {
            return [.. chosen];
        }

        var readings = kinds.Select(kind => new Reading(
            $"The {kind.Key?.Name ?? "other"} files: {NamesOf(folder, kind)}",
            kind.Key is null ? "name those files" : FileOption.Format.Set(kind.Key)
        ));
        throw Ask(folder, "the folder holds data of several kinds", readings);
    }

    private static MatrixFormat? FormatByContent(string path)
    {
        using var source = InputSource.Open(path);
        try
        {
            return FormatDetection.Detect(new(source, new(), new(), RunOptions.Default));
        }
        catch (InvalidInputException)
        {
            return null;
        }
    }

    /// <summary>A file in another place may be a summary, a backup or another table.</summary>
    private static void RequireOnePlace(string folder, List<string> files)
    {
        string[] PlaceOf(string path) =>
            Array.ConvertAll(Path.GetRelativePath(folder, path).Split(Path.DirectorySeparatorChar)[..^1], name =>
                PartitionKey.OfFolder(name) is null ? name : $"{name.Split('=')[0]}=*"
            );

        var places = files.GroupBy(path => Path.Join(PlaceOf(path))).ToList();
        if (places.Count == 1 && PlaceOf(files[0]).All(name => name.EndsWith("=*", StringComparison.Ordinal)))
        {
            return;
        }

        string ending = files.DistinctBy(Path.GetExtension).Count() == 1 ? Path.GetExtension(files[0]) : "";
        Reading Matching(string place, string meaning) =>
            new(meaning, $"name \"{Path.Join(folder, place, $"*{ending}")}\"");
        var readings = places.Select(place => Matching(place.Key, NamesOf(folder, place)));
        throw Ask(
            folder,
            "its data does not all lie directly in it, nor under the same key=value folders",
            places.Count == 1 ? readings : [Matching("**", $"All {files.Count} files"), .. readings]
        );
    }

    private static InvalidInputException Ask(string folder, string doubt, IEnumerable<Reading> readings) =>
        Ambiguity.Question($"{folder}: {doubt}", readings).ToError(Vocabulary.CSharp);

    private static string NamesOf(string folder, IEnumerable<string> paths) =>
        Wording.List(paths.Select(path => Path.GetRelativePath(folder, path)));
}

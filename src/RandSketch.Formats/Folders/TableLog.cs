using System.Text.Json;
using System.Text.Json.Nodes;

namespace RandSketch.Formats;

/// <summary>A table whose own log says which files of its folder hold its rows.</summary>
/// <param name="Root">The full path of its folder.</param>
/// <param name="Title">What messages call it.</param>
/// <param name="Files">The files, by their full paths.</param>
internal sealed record TableLog(string Root, string Title, IReadOnlyList<InputFile> Files)
{
    private const string SparkLog = "_spark_metadata";
    private const string HuggingFaceState = "state.json";

    private readonly HashSet<string> _paths = [.. Files.Select(file => file.Path)];
    private readonly HashSet<string> _kinds = [".parquet", .. Files.Select(file => Path.GetExtension(file.Path))];

    /// <summary>The table that a folder is, or null. Errors call it by <paramref name="name"/>.</summary>
    public static TableLog? Of(string root, string name)
    {
        if (Directory.Exists(Path.Join(root, DeltaLog.FolderName)))
        {
            return Guard(name, () => DeltaTable.Read(root, name));
        }

        if (Directory.Exists(Path.Join(root, SparkLog)))
        {
            return Guard(name, () => new TableLog(root, "Spark's stream", [.. StreamedFiles(root)]));
        }

        bool isDataset =
            File.Exists(Path.Join(root, HuggingFaceState)) && File.Exists(Path.Join(root, "dataset_info.json"));
        return isDataset ? Guard(name, () => new TableLog(root, "the saved dataset", [.. SavedFiles(root)])) : null;
    }

    /// <summary>Turns the complaints of reading a log into one error.</summary>
    public static T Guard<T>(string name, Func<T> read) => LibraryFailure.Guard(read, exception =>
        {
            string cause = exception is InvalidDataException ? exception.Message : "it is damaged or was cut short";
            return new InvalidInputException(
                $"{name}: the log of the table's files cannot be read: {cause}. Copy or export the table again.",
                exception
            );
        });

    public static string Text(JsonNode? node) => (string?)node ?? throw new JsonException();

    /// <summary>The files that are of the table's kind, but not part of it.</summary>
    public List<string> Unlisted(IEnumerable<string> fullPaths) =>
        [.. fullPaths.Where(path => !_paths.Contains(path) && _kinds.Contains(Path.GetExtension(path)))];

    /// <summary>Batch 12 is the file 12: a version, then a line for each file. 9.compact sums up 0 to 9.</summary>
    private static IEnumerable<InputFile> StreamedFiles(string root)
    {
        var batches = Directory
            .GetFiles(Path.Join(root, SparkLog))
            .Select(path => Path.GetFileName(path).Split('.'))
            .Where(name => name is [_] or [_, "compact"] && long.TryParse(name[0], out _))
            .ToLookup(name => name.Length > 1, name => long.Parse(name[0], provider: null));
        long compacted = batches[true].DefaultIfEmpty(-1).Max();
        long last = batches[false].Append(compacted).Max();
        var live = new OrderedDictionary<string, string>();
        for (long batch = Math.Max(compacted, 0); batch <= last; batch++)
        {
            string log = Path.Join(root, SparkLog, batch == compacted ? $"{batch}.compact" : $"{batch}");
            if (!File.Exists(log) || File.ReadAllLines(log) is not ["v1", .. var lines])
            {
                throw new InvalidDataException($"batch {batch} of {SparkLog} is missing, or is not of version 1");
            }

            foreach (var entry in lines.Where(line => line != "").Select(line => JsonNode.Parse(line)))
            {
                live[Uri.UnescapeDataString(Text(entry?["path"]))] = Text(entry?["action"]);
            }
        }

        return live.Where(file => file.Value == "add").Select(file => InputFile.In(root, Relocate(root, file.Key)));
    }

    /// <summary>Spark lists a file where it wrote it. Its name and its partitions say where it is now.</summary>
    private static string Relocate(string root, string url)
    {
        string[] names = url.Split('/');
        int keys = names.SkipLast(1).Reverse().TakeWhile(name => PartitionKey.OfFolder(name) is not null).Count();

        // The table's own folder may be named like a partition.
        string[] places = [.. Enumerable.Range(1, keys + 1).Select(count => Path.Join([root, .. names[^count..]]))];
        return Array.FindLast(places, File.Exists) ?? places[^1];
    }

    /// <summary>Hugging Face's save_to_disk lists its files. Later work leaves caches beside them.</summary>
    private static IEnumerable<InputFile> SavedFiles(string root)
    {
        var files = JsonNode.Parse(File.ReadAllText(Path.Join(root, HuggingFaceState)))?["_data_files"]?.AsArray();
        return (files ?? throw new JsonException()).Select(file => new InputFile(
            Path.Join(root, Path.GetFileName(Text(file?["filename"])))
        ));
    }
}

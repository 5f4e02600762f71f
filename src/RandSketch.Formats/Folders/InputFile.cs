namespace RandSketch.Formats;

/// <summary>One file to read, and the values that its place in a partitioned table gives to all its rows.</summary>
internal sealed record InputFile(string Path, IReadOnlyList<PartitionKey> Partition)
{
    public InputFile(string path)
        : this(path, []) { }

    /// <summary>A file with the keys of the folders between it and <paramref name="table"/>.</summary>
    public static InputFile In(string table, string path) =>
        new(path, PartitionKey.Above(System.IO.Path.GetRelativePath(table, path)));
}

/// <summary>A column that is stored as a folder's name, as in <c>lang=de</c>. Its value may be null.</summary>
internal sealed record PartitionKey(string Name, string? Value)
{
    private const string HiveNull = "__HIVE_DEFAULT_PARTITION__";

    /// <summary>The keys of the folders that end the path to a file, the outermost first.</summary>
    public static PartitionKey[] Above(string file) =>
        Path.GetDirectoryName(file) is { } folder && OfFolder(folder) is { } key ? [.. Above(folder), key] : [];

    /// <summary>The key that a folder's name states, or null if it states none.</summary>
    public static PartitionKey? OfFolder(string folder)
    {
        if (Path.GetFileName(folder).Split('=', 2) is not [{ Length: > 0 } name, var value])
        {
            return null;
        }

        // Hive writes the characters that a path cannot hold as in a URL.
        return new(Uri.UnescapeDataString(name), value == HiveNull ? null : Uri.UnescapeDataString(value));
    }
}

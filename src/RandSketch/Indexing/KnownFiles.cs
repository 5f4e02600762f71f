namespace RandSketch;

/// <summary>
/// The header that each file had when an index last opened or saved it. A header holds the file's length and checksum,
/// so another one shows that someone else has written the file.
/// </summary>
internal sealed class KnownFiles
{
    private readonly Dictionary<string, StoredHeader> _headers = new(
        OperatingSystem.IsWindows() ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal
    );

    public static bool HasHeader(string path, StoredHeader header) =>
        StoredReader.Peek(path, StoredLayout.HeaderBytes).SequenceEqual(header.ToBytes(IndexFile.Kind));

    public void Remember(string path, StoredHeader header)
    {
        // A link may be turned to another file later, so it is remembered too.
        _headers[Path.GetFullPath(path)] = header;
        _headers[AtomicFile.FollowLinks(path)] = header;
    }

    /// <summary>A file that the index has never seen may be replaced, and so may one that has gone.</summary>
    public void RequireUnchanged(string path)
    {
        bool isKnown =
            _headers.TryGetValue(AtomicFile.FollowLinks(path), out var header)
            || _headers.TryGetValue(Path.GetFullPath(path), out header);
        if (isKnown && File.Exists(path) && !HasHeader(path, header))
        {
            throw new SaveConflictException(path);
        }
    }
}

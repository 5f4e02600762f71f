namespace RandSketch;

/// <summary>
/// The header that each file had when an index last opened or saved it. A header holds the file's length and checksum,
/// so another one shows that someone else has written the file.
/// </summary>
internal sealed class KnownFiles(bool beginsEmpty)
{
    private readonly Dictionary<string, StoredHeader> _headers = new(
        OperatingSystem.IsWindows() ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal
    );

    private readonly DateTime _began = beginsEmpty ? DateTime.UtcNow : DateTime.MaxValue;

    public static bool HasHeader(string path, StoredHeader header) =>
        StoredReader.Peek(path, StoredLayout.HeaderBytes).SequenceEqual(header.ToBytes(IndexFile.Kind));

    public void Remember(string path, StoredHeader header)
    {
        // A link may be turned to another file later, so it is remembered too.
        _headers[Path.GetFullPath(path)] = header;
        _headers[AtomicFile.FollowLinks(path)] = header;
    }

    /// <summary>
    /// A file that has gone may be replaced. So may one that the index has never seen, unless another index has come to
    /// be there while this one, which began empty, was still unsaved.
    /// </summary>
    public void RequireUnchanged(string path)
    {
        if (!File.Exists(path))
        {
            return;
        }

        string target = AtomicFile.FollowLinks(path);
        bool isKnown =
            _headers.TryGetValue(target, out var header) || _headers.TryGetValue(Path.GetFullPath(path), out header);
        if (isKnown ? !HasHeader(path, header) : _headers.Count == 0 && IsNewer(target))
        {
            throw new SaveConflictException(path);
        }
    }

    private bool IsNewer(string path) =>
        new FileInfo(path) is { Length: > 0 } file
        && file.LastWriteTimeUtc > _began
        && file.LastWriteTimeUtc <= DateTime.UtcNow;
}

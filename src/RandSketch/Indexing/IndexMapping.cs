namespace RandSketch;

/// <summary>
/// The file that an index's rows lie in, if any. Calls in progress hold it, so it is never unmapped beneath them.
/// </summary>
internal sealed class IndexMapping : IDisposable
{
    private readonly TaskCompletionSource _released = new();
    private readonly Lease _lease;

    public IndexMapping(StoredReader? file = null, string? path = null)
    {
        Path = path is null ? null : AtomicFile.FollowLinks(path);
        File = file?.Mapping;
        _lease = new(this, File, () =>
        {
            file?.Dispose();
            if (OperatingSystem.IsWindows() && Path is not null)
            {
                // This may have been the last user of a file that a save has replaced.
                WindowsFiles.DeleteSetAside(Path);
            }

            _released.SetResult();
        });
    }

    /// <summary>With every link followed.</summary>
    public string? Path { get; }

    public MappedFile? File { get; }

    public Lease.Holder Hold() => _lease.Hold();

    /// <summary>Adds to an index's file in place, past this mapping's guard. Null means that nothing was changed.</summary>
    public StoredHeader? TryAppend(string path, StoredHeader before, Action<StoredWriter> writeMore)
    {
        StoredHeader? after = null;
        byte[] Append()
        {
            after = GrowingFile.TryAppend(path, IndexFile.Kind, before, writeMore);
            return (after ?? before).ToBytes(IndexFile.Kind);
        }

        using var turn = new SaveTurn(AtomicFile.FollowLinks(path));
        if (File is { IsLeased: true } && SavedIndex.IsSameFile(Path, path))
        {
            _lease.RunAloneIfSoon(() => File.Unprotected(before.ToBytes(IndexFile.Kind), Append));
            File.RequireIntact();
        }
        else
        {
            Append();
        }

        return after;
    }

    /// <summary>After disposal, waits for the calls that still hold the file.</summary>
    public void WaitUntilUnmapped() => _released.Task.Wait();

    public void Dispose() => _lease.Dispose();
}

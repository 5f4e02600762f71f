using System.Security.Cryptography;
using System.Text;

namespace RandSketch.VectorData;

/// <summary>A store's folder, held against other processes. It knows what the files are called.</summary>
internal sealed class StoreFolder : IDisposable
{
    private const string MarkerName = "randsketch.store";
    private const string MarkerKind = "RSKSTORE";
    private const string RecordsExtension = ".records";
    private const string IndexExtension = ".index";

    // A file's name has this much of its collection's name, for people, and this many bytes of its hash.
    private const int ReadableLetters = 32;
    private const int HashBytes = 12;

    private readonly FolderLock _lock;

    /// <exception cref="IOException">Another process holds the folder, or it cannot be written.</exception>
    /// <exception cref="InvalidInputException">It is damaged, or from a later format.</exception>
    public StoreFolder(string root)
    {
        Root = root;
        DiskFlush.CreateFolder(root);
        _lock = new(MarkerPath);
        try
        {
            var marker = _lock.Marker;
            if (marker.Length == 0)
            {
                // The header comes after, so that opening does this again if it was cut short.
                DiskFlush.FlushFolder(root);
                DiskFlush.FlushFolder(Path.GetDirectoryName(root) ?? root);
            }

            // The marker takes this version before any other file does, which keeps earlier releases out.
            if (marker.Length == 0 || StoreHeader.Read(marker, MarkerPath, MarkerKind).Version < StoreHeader.Version)
            {
                marker.Position = 0;
                marker.Write(StoreHeader.ToBytes(MarkerKind, StoredLayout.HeaderBytes));
                DiskFlush.Flush(marker);
            }

            // A kill leaves behind the file that it was writing anew.
            DeleteAll(AtomicFile.TemporaryPattern);
        }
        catch
        {
            _lock.Dispose();
            throw;
        }
    }

    public string Root { get; }

    public bool StillExists => File.Exists(MarkerPath);

    private string MarkerPath => Path.Combine(Root, MarkerName);

    /// <summary>An open file can be written after its folder has been deleted, but nothing would be kept.</summary>
    public void RequireStillExists()
    {
        if (!StillExists)
        {
            throw new IOException($"{MarkerPath}: it was deleted while the store was open. Open the store again.");
        }
    }

    public string RecordsPath(string collection) => Path.Combine(Root, StemOf(collection) + RecordsExtension);

    public string IndexPath(string collection, int field) =>
        Path.Combine(Root, $"{StemOf(collection)}.{field}{IndexExtension}");

    public IEnumerable<string> ListNames()
    {
        string pattern = $"*-{new string('?', 2 * HashBytes)}{RecordsExtension}";
        foreach (string path in Directory.GetFiles(Root, pattern, new EnumerationOptions()))
        {
            using var reader = new LogReader(path);

            // A copy under another name is no collection.
            if (path == RecordsPath(reader.Schema.Name))
            {
                yield return reader.Schema.Name;
            }
        }
    }

    /// <summary>The records go last, so that a kill leaves no file without its collection.</summary>
    public void Delete(string collection)
    {
        DeleteAll($"{StemOf(collection)}.*{IndexExtension}");
        File.Delete(RecordsPath(collection));
        DiskFlush.FlushFolder(Root);
    }

    public void Dispose() => _lock.Dispose();

    /// <summary>No name can hold a path or a device, and names that differ only in case get different files.</summary>
    private static string StemOf(string collection)
    {
        var readable = collection
            .Take(ReadableLetters)
            .Select(letter => char.IsAsciiLetterOrDigit(letter) ? char.ToLowerInvariant(letter) : '_');
        byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes(collection));
        return $"{string.Concat(readable)}-{Convert.ToHexStringLower(hash, 0, HashBytes)}";
    }

    private void DeleteAll(string pattern)
    {
        // These options match plainly, without the DOS wildcards that Wine lacks. Temporary files are hidden on Unix.
        var options = new EnumerationOptions { AttributesToSkip = FileAttributes.None, IgnoreInaccessible = false };
        Array.ForEach(Directory.GetFiles(Root, pattern, options), File.Delete);
    }
}

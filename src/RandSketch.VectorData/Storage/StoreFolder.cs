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

    // How the runtime says that another holder has a file: EWOULDBLOCK on Linux and on macOS, and a sharing violation.
    private static readonly int[] HeldErrors = [11, 35, unchecked((int)0x80070020)];

    private readonly FileStream _marker;

    /// <exception cref="IOException">Another process holds the folder, or it cannot be written.</exception>
    /// <exception cref="InvalidInputException">It is damaged, or from a later format.</exception>
    public StoreFolder(string root)
    {
        Root = root;
        Directory.CreateDirectory(root);
        _marker = HoldMarker();
        try
        {
            if (_marker.Length == 0)
            {
                _marker.Write(StoreHeader.ToBytes(MarkerKind, StoredLayout.HeaderBytes));
                DiskFlush.Flush(_marker);
                _marker.Position = 0;
            }

            StoreHeader.Read(_marker, MarkerPath, MarkerKind);

            // A kill leaves behind the file that it was writing anew.
            DeleteAll(AtomicFile.TemporaryPattern);
        }
        catch
        {
            _marker.Dispose();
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

    public void Dispose() => _marker.Dispose();

    /// <summary>No name can hold a path or a device, and names that differ only in case get different files.</summary>
    private static string StemOf(string collection)
    {
        var readable = collection
            .Take(ReadableLetters)
            .Select(letter => char.IsAsciiLetterOrDigit(letter) ? char.ToLowerInvariant(letter) : '_');
        byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes(collection));
        return $"{string.Concat(readable)}-{Convert.ToHexStringLower(hash, 0, HashBytes)}";
    }

    private FileStream HoldMarker()
    {
        try
        {
            return new(MarkerPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
        }
        catch (IOException exception) when (HeldErrors.Contains(exception.HResult))
        {
            throw new IOException(
                $"{Root}: another process has this store open, and only one may. Close it there, "
                    + "or use another folder.",
                exception
            );
        }
    }

    private void DeleteAll(string pattern)
    {
        // These options match plainly, without the DOS wildcards that Wine lacks. Temporary files are hidden on Unix.
        var options = new EnumerationOptions { AttributesToSkip = FileAttributes.None, IgnoreInaccessible = false };
        Array.ForEach(Directory.GetFiles(Root, pattern, options), File.Delete);
    }
}

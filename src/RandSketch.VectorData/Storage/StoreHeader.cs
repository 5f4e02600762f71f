namespace RandSketch.VectorData;

/// <summary>
/// The header of the store's own files. It is that of every stored file, but its checksum covers only the length, since
/// each entry has its own.
/// </summary>
internal static class StoreHeader
{
    private const int Version = 1;

    public static byte[] ToBytes(string kind, long length) =>
        new StoredHeader(Version, StoredLayout.Checksum(0, BitConverter.GetBytes(length)), length).ToBytes(kind);

    /// <summary>Verifies the header, and returns its length.</summary>
    /// <exception cref="InvalidInputException">It is damaged, or from a later format.</exception>
    public static long Read(Stream file, string path, string kind)
    {
        byte[] bytes = new byte[StoredLayout.HeaderBytes];
        int found = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        var header = StoredHeader.Read(bytes);
        if (bytes.StartsWith(StoredLayout.KindField(kind)) && header.Version > Version)
        {
            throw new InvalidInputException(
                $"{path}: it has format version {header.Version}, but this release reads up to {Version}. "
                    + "Update RandSketch."
            );
        }

        if (found < bytes.Length || !bytes.SequenceEqual(ToBytes(kind, header.Length)))
        {
            throw new InvalidInputException(
                $"{path}: its header is damaged. Restore the file from a backup, or delete it to give up what it holds."
            );
        }

        return header.Length;
    }
}

namespace RandSketch.VectorData;

/// <summary>
/// The header of the store's own files. It is that of every stored file, but its checksum covers only the length, since
/// each entry has its own.
/// </summary>
internal static class StoreHeader
{
    /// <summary>Version 2 only adds to what a record may hold, so files of version 1 are read as they are.</summary>
    public const int Version = 2;

    public static byte[] ToBytes(string kind, long length, int version = Version) =>
        new StoredHeader(version, StoredLayout.Checksum(0, BitConverter.GetBytes(length)), length).ToBytes(kind);

    /// <summary>Reads the header, and verifies it.</summary>
    /// <exception cref="InvalidInputException">It is damaged, or from a later format.</exception>
    public static StoredHeader Read(Stream file, string path, string kind)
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

        if (
            found < bytes.Length
            || header.Version < 1
            || !bytes.SequenceEqual(ToBytes(kind, header.Length, header.Version))
        )
        {
            throw new InvalidInputException(
                $"{path}: its header is damaged. Restore the file from a backup, or delete it to give up what it holds."
            );
        }

        return header;
    }
}

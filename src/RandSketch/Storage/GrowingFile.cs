namespace RandSketch;

/// <summary>
/// Adds to a stored file in place, which also works while it is mapped on Windows. The new bytes go to the disk first.
/// One write of the header then makes them part of the file, so a kill at any moment leaves the old file or the new.
/// </summary>
internal static class GrowingFile
{
    private const int BufferBytes = 1 << 16;

    // Writers lock a byte that lies beyond any real file's end, so that readers are not held up.
    private const long LockedByte = long.MaxValue - 1;

    // A process's lock on a file does not keep its own threads apart.
    private static readonly Lock Gate = new();

    /// <summary>
    /// Returns the new header. It returns null, and changes nothing, if the file no longer has the expected header or
    /// cannot be had alone.
    /// </summary>
    public static StoredHeader? TryAppend(
        string path,
        string kind,
        StoredHeader expected,
        Action<StoredWriter> writeMore
    )
    {
        lock (Gate)
        {
            using var file = TryOpen(path, expected.ToBytes(kind), expected.Length);
            StoredHeader? grown = null;
            if (file is not null)
            {
                AtomicFile.Guard(path, replaces: true, () => grown = Append(file, kind, expected, writeMore));
            }

            return grown;
        }
    }

    private static FileStream? TryOpen(string path, byte[] expectedHeader, long leastLength)
    {
        if (OperatingSystem.IsMacOS() || OperatingSystem.IsIOS() || OperatingSystem.IsTvOS() || !File.Exists(path))
        {
            return null;
        }

        FileStream? file = null;
        try
        {
            file = new FileStream(
                path,
                FileMode.Open,
                FileAccess.ReadWrite,
                FileShare.ReadWrite | FileShare.Delete,
                bufferSize: 0
            );
            file.Lock(LockedByte, 1);
            byte[] header = new byte[expectedHeader.Length];
            RandomAccess.Read(file.SafeFileHandle, header, fileOffset: 0);
            if (header.SequenceEqual(expectedHeader) && file.Length >= leastLength)
            {
                return file;
            }
        }
        catch (Exception exception)
            when (exception is IOException or UnauthorizedAccessException or NotSupportedException)
        {
            // The caller replaces the file instead, which reports whatever still stands in the way.
        }

        file?.Dispose();
        return null;
    }

    private static StoredHeader Append(
        FileStream file,
        string kind,
        StoredHeader before,
        Action<StoredWriter> writeMore
    )
    {
        var header = before;
        try
        {
            file.Position = before.Length;

            // The buffer is not disposed, since after a failure that would only try to write again.
            var buffered = new BufferedStream(file, BufferBytes);
            var writer = new StoredWriter(buffered, kind, before.Version, before.Checksum);
            writeMore(writer);
            buffered.Flush();
            DiskFlush.Flush(file);

            RandomAccess.Write(file.SafeFileHandle, writer.Header.ToBytes(kind), fileOffset: 0);
            header = writer.Header;
            DiskFlush.Flush(file);
            return header;
        }
        finally
        {
            DropRest(file, header.Length);
        }
    }

    /// <summary>
    /// Frees what an unfinished addition took. Readers ignore it, so it may stay where this is refused.
    /// </summary>
    private static void DropRest(FileStream file, long length)
    {
        try
        {
            if (file.Length > length)
            {
                file.SetLength(length);
            }
        }
        catch (IOException)
        {
            // Windows does not shorten a file that is mapped.
        }
    }
}

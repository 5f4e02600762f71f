namespace RandSketch;

/// <summary>
/// Adds to a stored file in place, which also works while it is mapped on Windows. The new bytes go to the disk first.
/// One write of the header then makes them part of the file, so a kill at any moment leaves the old file or the new.
/// </summary>
internal static class GrowingFile
{
    private const int BufferBytes = 1 << 16;

    /// <summary>
    /// Returns the new header. It returns null, and changes nothing, if the file no longer has the expected header or
    /// cannot be had alone. So a reader, or another hard link to the file, keeps what it has. The caller has the
    /// <see cref="SaveTurn"/>.
    /// </summary>
    public static StoredHeader? TryAppend(
        string path,
        string kind,
        StoredHeader expected,
        Action<StoredWriter> writeMore
    )
    {
        if (!File.Exists(path))
        {
            return null;
        }

        StoredHeader? grown = null;
        AtomicFile.Guard(path, replaces: true, () =>
        {
            using var file = TryOpen(path, expected.ToBytes(kind), expected.Length);
            grown = file is null ? null : Append(file, kind, expected, writeMore);
        });
        return grown;
    }

    private static FileStream? TryOpen(string path, byte[] expectedHeader, long leastLength)
    {
        const FileShare Sharing = FileShare.ReadWrite | FileShare.Delete;
        FileStream? file = null;
        try
        {
            using (var look = File.OpenHandle(path, share: Sharing))
            {
                if (WriterLock.IsTaken(look) || FileStatus.Of(look)?.Links != 1)
                {
                    return null;
                }
            }

            file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, Sharing, bufferSize: 0);
            bool isAlone = WriterLock.TryTake(file);
            if (isAlone && StartsWith(file, expectedHeader) && file.Length >= leastLength)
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

    private static bool StartsWith(FileStream file, byte[] header)
    {
        byte[] start = new byte[header.Length];
        RandomAccess.Read(file.SafeFileHandle, start, fileOffset: 0);
        return start.SequenceEqual(header);
    }

    private static StoredHeader? Append(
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

            // A program such as cp takes no turn.
            if (!StartsWith(file, before.ToBytes(kind)))
            {
                return null;
            }

            Commit(file, kind, before, writer.Header);
            header = writer.Header;
            return header;
        }
        finally
        {
            if (StartsWith(file, header.ToBytes(kind)))
            {
                DropRest(file, header.Length);
            }
        }
    }

    /// <summary>If the new header may not have reached the disk, the old one is put back.</summary>
    private static void Commit(FileStream file, string kind, StoredHeader before, StoredHeader after)
    {
        try
        {
            RandomAccess.Write(file.SafeFileHandle, after.ToBytes(kind), fileOffset: 0);
            DiskFlush.Flush(file);
        }
        catch (IOException)
        {
            RandomAccess.Write(file.SafeFileHandle, before.ToBytes(kind), fileOffset: 0);
            throw;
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

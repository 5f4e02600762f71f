using System.Buffers;
using Microsoft.Win32.SafeHandles;

namespace RandSketch.VectorData;

/// <summary>
/// A collection's file, to which every write is added. The header then promises the new length, which is how opening
/// tells a write that was cut short from damage. One thread may write while others read.
/// </summary>
internal sealed class LogFile(string path) : IDisposable
{
    public const string Kind = "RSKRECS";

    // Listing the collections reads the first entry of a file that is being written.
    public const FileShare Sharing = FileShare.ReadWrite | FileShare.Delete;

    private const int BufferBytes = 1 << 16;

    private SafeFileHandle _file = OpenHandle(path);

    // Set while bytes of a failed write may lie in the file. A shorter write over them could leave some as data.
    private bool _hasFailedWrite;

    public long Length { get; private set; }

    public static InvalidInputException Damage(string path, long offset) =>
        new(
            $"{path}: the file is damaged or cut short at byte {offset}. Restore it from a backup, "
                + "or delete it to give up its collection."
        );

    public static void Create(string path, CollectionSchema schema) =>
        AtomicFile.Write(path, file => WriteWhole(file.Stream, schema, []));

    /// <summary>Keeps the whole writes that a <see cref="LogReader"/> found, and drops the rest.</summary>
    public void Recover(long promisedLength, long length)
    {
        Length = length;
        if (length != promisedLength || length != RandomAccess.GetLength(_file))
        {
            DropRest();
        }
    }

    /// <summary>Puts the entries on the disk as one write, and returns where the first lies.</summary>
    public long Append(LogEntry[] entries)
    {
        long start = Length;
        AtomicFile.Guard(path, replaces: true, () =>
        {
            if (_hasFailedWrite)
            {
                DropRest();
            }

            try
            {
                _hasFailedWrite = true;
                long end = WriteAt(start, entries.Append(LogEntry.EndOfWrite));
                DiskFlush.Flush(_file);

                // The header needs no flush of its own: a whole write beyond its length is kept too.
                RandomAccess.Write(_file, StoreHeader.ToBytes(Kind, end), fileOffset: 0);
                Length = end;
                _hasFailedWrite = false;
            }
            catch
            {
                DropRest();
                throw;
            }
        });
        return start;
    }

    /// <exception cref="InvalidInputException">The entry has been damaged since the file was opened.</exception>
    public LogEntry Read(long offset, int length)
    {
        byte[] bytes = GC.AllocateUninitializedArray<byte>(length);
        int done = 0;
        int read;
        do
        {
            read = RandomAccess.Read(_file, bytes.AsSpan(done), offset + done);
            done += read;
        } while (read > 0 && done < length);

        var entry = new LogEntry(bytes);
        return done == length && entry.IsIntact ? entry : throw Damage(path, offset);
    }

    /// <summary>Writes a file of these records alone, while others still read this one.</summary>
    /// <param name="schema">The collection's schema.</param>
    /// <param name="records">The records to keep. They are told their new places.</param>
    /// <param name="withoutReaders">Runs the change of files while nothing reads.</param>
    public void Rewrite(CollectionSchema schema, StoredRecord[] records, Action<Action> withoutReaders)
    {
        using var file = new AtomicFile(path, BufferBytes);
        AtomicFile.Guard(path, replaces: true, () =>
        {
            long[] offsets = WriteWhole(
                file.Stream,
                schema,
                records.Select(record => Read(record.Offset, record.Length))
            );
            long length = file.Stream.Length;
            file.Flush();
            withoutReaders(() =>
            {
                // Windows cannot replace a file that is open.
                _file.Dispose();
                try
                {
                    if (new FileInfo(path).Length != Length)
                    {
                        throw new IOException($"{path}: another program has replaced it.");
                    }

                    file.Commit(renamed: () =>
                    {
                        Length = length;
                        foreach (var (record, offset) in records.Zip(offsets))
                        {
                            record.Offset = offset;
                        }
                    });
                }
                finally
                {
                    _file = OpenHandle(path);
                }
            });
        });
    }

    public void Dispose() => _file.Dispose();

    private static SafeFileHandle OpenHandle(string path) =>
        File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, Sharing);

    /// <summary>Returns where each record lies.</summary>
    private static long[] WriteWhole(Stream file, CollectionSchema schema, IEnumerable<LogEntry> records)
    {
        List<long> offsets = [];
        file.Position = StoredLayout.HeaderBytes;
        file.Write(LogEntry.OfSchema(schema).Bytes.Span);
        foreach (var record in records)
        {
            offsets.Add(file.Position);
            file.Write(record.Bytes.Span);
        }

        file.Write(LogEntry.EndOfWrite.Bytes.Span);
        byte[] header = StoreHeader.ToBytes(Kind, file.Position);
        file.Position = 0;
        file.Write(header);
        return [.. offsets];
    }

    /// <summary>Returns where the entries end.</summary>
    private long WriteAt(long offset, IEnumerable<LogEntry> entries)
    {
        var buffer = new ArrayBufferWriter<byte>();
        foreach (var entry in entries)
        {
            buffer.Write(entry.Bytes.Span);
            if (buffer.WrittenCount >= BufferBytes || entry.Kind == EntryKind.EndOfWrite)
            {
                RandomAccess.Write(_file, buffer.WrittenSpan, offset);
                offset += buffer.WrittenCount;
                buffer.ResetWrittenCount();
            }
        }

        return offset;
    }

    private void DropRest()
    {
        RandomAccess.SetLength(_file, Length);
        DiskFlush.Flush(_file);
        RandomAccess.Write(_file, StoreHeader.ToBytes(Kind, Length), fileOffset: 0);
        _hasFailedWrite = false;
    }
}

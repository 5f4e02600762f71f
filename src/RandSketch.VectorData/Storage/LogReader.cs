namespace RandSketch.VectorData;

/// <summary>Reads a collection's file from its start.</summary>
internal sealed class LogReader : IDisposable
{
    private const int BufferBytes = 1 << 18;

    private readonly string _path;
    private readonly FileStream _stream;
    private readonly long _length;
    private byte[] _entry = new byte[LogEntry.HeaderBytes];

    /// <exception cref="InvalidInputException">The file is damaged, or from a later format.</exception>
    public LogReader(string path)
    {
        _path = path;
        _stream = new(path, FileMode.Open, FileAccess.Read, LogFile.Sharing, BufferBytes, FileOptions.SequentialScan);
        try
        {
            // The header goes first, since a write lengthens the file before it changes the header.
            PromisedLength = StoreHeader.Read(_stream, path, LogFile.Kind).Length;
            _length = _stream.Length;
            if (Next() is not { Kind: EntryKind.Schema } first)
            {
                throw LogFile.Damage(path, StoredLayout.HeaderBytes);
            }

            Schema = first.ToSchema();
        }
        catch
        {
            _stream.Dispose();
            throw;
        }
    }

    public CollectionSchema Schema { get; }

    /// <summary>Where the last write that returned ends.</summary>
    public long PromisedLength { get; }

    /// <summary>
    /// Applies each whole write to the table and the models, and returns where the last one ends. Whatever follows was
    /// cut short. But a fault within the promised length is damage.
    /// </summary>
    public long Replay(RecordTable table, EmbeddingModels models)
    {
        List<(string Key, StoredRecord? Record)> write = [];
        string?[] named = new string?[Schema.Vectors.Length];
        long end = 0;
        long offset = _stream.Position;
        while (Next() is { } entry)
        {
            if (entry.Kind == EntryKind.EndOfWrite)
            {
                write.ForEach(change => table.Set(change.Key, change.Record));
                write.Clear();
                named.CopyTo(models.Latest, 0);
                end = offset + entry.Bytes.Length;
            }
            else
            {
                write.Add((entry.Key, entry.Kind == EntryKind.Record ? StoredRecord.InFile(entry, offset) : null));
                EmbeddingModels.Note(entry, named);
            }

            offset += entry.Bytes.Length;
        }

        return end >= PromisedLength ? end : throw LogFile.Damage(_path, offset);
    }

    public void Dispose() => _stream.Dispose();

    /// <summary>Null at the end, or at a fault. The entry lasts until the next call.</summary>
    private LogEntry? Next()
    {
        long remaining = _length - _stream.Position;
        if (remaining < LogEntry.HeaderBytes)
        {
            return null;
        }

        _stream.ReadExactly(_entry, 0, LogEntry.HeaderBytes);
        int length = LogEntry.LengthOf(_entry);
        if (length < LogEntry.HeaderBytes || length > Math.Min(remaining, Array.MaxLength))
        {
            return null;
        }

        if (length > _entry.Length)
        {
            Array.Resize(ref _entry, length);
        }

        _stream.ReadExactly(_entry, LogEntry.HeaderBytes, length - LogEntry.HeaderBytes);
        var entry = new LogEntry(_entry.AsMemory(0, length));
        return entry.IsIntact ? entry : null;
    }
}

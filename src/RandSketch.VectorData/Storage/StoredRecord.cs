namespace RandSketch.VectorData;

/// <summary>Where a record's entry is: in the file, or in memory if the store has no folder.</summary>
internal sealed class StoredRecord(long stamp, int length, ReadOnlyMemory<byte> bytes)
{
    public long Stamp => stamp;

    public int Length => length;

    public long Offset { get; set; }

    /// <summary>Its place in the table's columns.</summary>
    public int Slot { get; set; }

    public static StoredRecord InFile(LogEntry entry, long offset) =>
        new(entry.Stamp, entry.Bytes.Length, bytes: default) { Offset = offset };

    public static StoredRecord InMemory(LogEntry entry) => new(entry.Stamp, entry.Bytes.Length, entry.Bytes);

    public LogEntry Read(LogFile? file) => file?.Read(Offset, length) ?? new(bytes);
}

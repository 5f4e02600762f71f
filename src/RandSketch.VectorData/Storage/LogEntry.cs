using System.Runtime.InteropServices;
using System.Text;

namespace RandSketch.VectorData;

/// <summary>The numbers are part of the stored format.</summary>
internal enum EntryKind
{
    Schema = 1,
    Record = 2,
    Deletion = 3,
    EndOfWrite = 4,
}

/// <summary>
/// One entry of a collection's file, laid out as docs/stored-files.md says: its length, its checksum, its kind, and
/// then parts that each start with a count of bytes.
/// </summary>
internal readonly struct LogEntry(ReadOnlyMemory<byte> bytes)
{
    public const int HeaderBytes = 12;

    private const int ChecksumOffset = 4;
    private const int KindOffset = 8;

    // A record's parts. A deletion has only the first. After the vectors come their origins, if any has one.
    private const int KeyPart = 0;
    private const int StampPart = 1;
    private const int DataPart = 2;
    private const int FirstVectorPart = 3;

    // An origin is a digest, and then the name of a model.
    private const int DigestBytes = 16;

    private static readonly UTF8Encoding StrictUtf8 = new(
        encoderShouldEmitUTF8Identifier: false,
        throwOnInvalidBytes: true
    );

    public static LogEntry EndOfWrite { get; } = new Builder(EntryKind.EndOfWrite, parts: 0, contentBytes: 0).Finish();

    public ReadOnlyMemory<byte> Bytes => bytes;

    public bool IsIntact =>
        LengthOf(bytes.Span) == bytes.Length
        && BitConverter.ToUInt32(bytes.Span[ChecksumOffset..]) == ChecksumOf(bytes.Span);

    public EntryKind Kind => (EntryKind)BitConverter.ToInt32(bytes.Span[KindOffset..]);

    public string Key => Encoding.UTF8.GetString(Part(KeyPart));

    /// <summary>A random number that names this one write of the record. By it, an index knows what it lacks.</summary>
    public long Stamp => BitConverter.ToInt64(Part(StampPart));

    public ReadOnlySpan<byte> Data => Part(DataPart);

    /// <summary>The length of the entry that starts with these bytes.</summary>
    public static int LengthOf(ReadOnlySpan<byte> header) => BitConverter.ToInt32(header);

    /// <summary>UTF-8 would turn half a surrogate pair into a stand-in, and so two names into one.</summary>
    public static int RequireEncodable(string text, string role)
    {
        try
        {
            return StrictUtf8.GetByteCount(text);
        }
        catch (EncoderFallbackException exception)
        {
            throw new ArgumentException(
                $"The {role} has half of a surrogate pair at index {exception.Index}.",
                exception
            );
        }
    }

    public static LogEntry OfRecord(string key, ReadOnlySpan<byte> data, StoredVector[] vectors)
    {
        byte[][] origins = vectors.Any(vector => vector.HasOrigin) ? Array.ConvertAll(vectors, OriginOf) : [];
        long contentBytes =
            RequireEncodable(key, "key")
            + sizeof(long)
            + data.Length
            + vectors.Sum(vector => (long)sizeof(float) * vector.Values.Length)
            + origins.Sum(origin => origin.Length);
        var entry = new Builder(EntryKind.Record, FirstVectorPart + vectors.Length + origins.Length, contentBytes);
        entry.Add<byte>(Encoding.UTF8.GetBytes(key));
        entry.Add([Random.Shared.NextInt64()]);
        entry.Add(data);
        foreach (var vector in vectors)
        {
            entry.Add(vector.Values.Span);
        }

        foreach (byte[] origin in origins)
        {
            entry.Add<byte>(origin);
        }

        return entry.Finish();
    }

    public static LogEntry OfDeletion(string key) => OfOnePart(EntryKind.Deletion, Encoding.UTF8.GetBytes(key));

    public static LogEntry OfSchema(CollectionSchema schema)
    {
        using var content = new MemoryStream();
        using var writer = new BinaryWriter(content);
        writer.Write(schema.Name);
        writer.Write((int)schema.Keys);
        writer.Write(schema.Vectors.Length);
        foreach (var field in schema.Vectors)
        {
            writer.Write(field.Name);
            writer.Write(field.Dimensions);
            writer.Write((int)field.Geometry);
        }

        return OfOnePart(EntryKind.Schema, content.ToArray());
    }

    public CollectionSchema ToSchema()
    {
        using var reader = new BinaryReader(new MemoryStream(Part(0).ToArray()));
        string name = reader.ReadString();
        var keys = (KeyKind)reader.ReadInt32();
        var fields = new VectorField[reader.ReadInt32()];
        for (int i = 0; i < fields.Length; i++)
        {
            fields[i] = new(reader.ReadString(), reader.ReadInt32(), (Geometry)reader.ReadInt32());
        }

        return new(name, keys, fields);
    }

    /// <summary>It is empty if the record has no such vector.</summary>
    public ReadOnlySpan<float> Vector(int field) => MemoryMarshal.Cast<byte, float>(Part(FirstVectorPart + field));

    /// <summary>The model that made one of so many fields' vectors, or null if none was named.</summary>
    public string? Model(int field, int fields) =>
        Origin(field, fields) is { Length: > DigestBytes } origin
            ? Encoding.UTF8.GetString(origin[DigestBytes..])
            : null;

    public StoredVector CopyVector(int field, int fields)
    {
        var origin = Origin(field, fields);
        return new(Vector(field).ToArray(), Model(field, fields), origin.IsEmpty ? 0 : BitConverter.ToUInt128(origin));
    }

    /// <summary>This record less one vector, or null if it has none there.</summary>
    public LogEntry? WithoutVector(int field, int fields)
    {
        var vectors = new StoredVector[fields];
        for (int other = 0; other < fields; other++)
        {
            vectors[other] = other == field ? default : CopyVector(other, fields);
        }

        return Vector(field).IsEmpty ? null : OfRecord(Key, Data, vectors);
    }

    private static byte[] OriginOf(StoredVector vector) =>
        vector.HasOrigin
            ? [.. BitConverter.GetBytes(vector.Digest), .. Encoding.UTF8.GetBytes(vector.Model ?? "")]
            : [];

    private static LogEntry OfOnePart(EntryKind kind, ReadOnlySpan<byte> content)
    {
        var entry = new Builder(kind, parts: 1, content.Length);
        entry.Add(content);
        return entry.Finish();
    }

    private static uint ChecksumOf(ReadOnlySpan<byte> entry) => StoredLayout.Checksum(0, entry[KindOffset..]);

    private ReadOnlySpan<byte> Origin(int field, int fields) => Part(FirstVectorPart + fields + field);

    /// <summary>It is empty if the entry ends before it.</summary>
    private ReadOnlySpan<byte> Part(int number)
    {
        var rest = bytes.Span[HeaderBytes..];
        for (int passed = 0; passed < number && !rest.IsEmpty; passed++)
        {
            rest = rest[(sizeof(int) + BitConverter.ToInt32(rest))..];
        }

        return rest.IsEmpty ? [] : rest.Slice(sizeof(int), BitConverter.ToInt32(rest));
    }

    private sealed class Builder(EntryKind kind, int parts, long contentBytes)
    {
        private readonly byte[] _bytes = new byte[HeaderBytes + (sizeof(int) * parts) + contentBytes];
        private int _position = HeaderBytes;

        public void Add<T>(ReadOnlySpan<T> part)
            where T : unmanaged
        {
            var content = MemoryMarshal.AsBytes(part);
            BitConverter.TryWriteBytes(_bytes.AsSpan(_position), content.Length);
            content.CopyTo(_bytes.AsSpan(_position + sizeof(int)));
            _position += sizeof(int) + content.Length;
        }

        public LogEntry Finish()
        {
            BitConverter.TryWriteBytes(_bytes, _bytes.Length);
            BitConverter.TryWriteBytes(_bytes.AsSpan(KindOffset), (int)kind);
            BitConverter.TryWriteBytes(_bytes.AsSpan(ChecksumOffset), ChecksumOf(_bytes));
            return new(_bytes);
        }
    }
}

using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// A struct in Thrift's compact protocol, as Parquet's metadata uses. Nested values stay as bytes until they are asked
/// for.
/// </summary>
internal sealed class ThriftStruct
{
    // A count below this fits in a list's header. Otherwise the header holds this, and the count follows.
    private const int LongListMark = 15;
    private const int UuidBytes = 16;

    private readonly List<Field> _fields = [];

    public ThriftStruct(ByteCursor input) => ReadFields(input, depth: 0, _fields);

    /// <summary>The protocol's codes for types.</summary>
    private enum Wire
    {
        Stop,
        True,
        False,
        Byte,
        Int16,
        Int32,
        Int64,
        Double,
        Binary,
        List,
        Set,
        Map,
        Struct,
        Uuid,
    }

    /// <summary>The id of the field that is set, for a union.</summary>
    public long? Choice => _fields.Count > 0 ? _fields[0].Id : null;

    /// <summary>An integer field that must be present.</summary>
    public long this[int id] => Integer(id) ?? throw Lacks(id);

    public bool Has(int id) => Find(id) is not null;

    /// <summary>An integer field, or a truth value as 1 or 0. It is null if the field is absent.</summary>
    public long? Integer(int id) =>
        Find(id) switch
        {
            (Wire.True, _) => 1,
            (Wire.False, _) => 0,
            (Wire.Byte, var input) => input.ReadByte(),
            (Wire.Int16 or Wire.Int32 or Wire.Int64, var input) => input.ReadZigzag(),
            _ => null,
        };

    public string? Text(int id) =>
        Find(id) is (Wire.Binary, var input) ? Encoding.UTF8.GetString(TakeBinary(input)) : null;

    /// <summary>A nested struct, or null if the field is absent.</summary>
    public ThriftStruct? Optional(int id) => Find(id) is (Wire.Struct, var input) ? new(input) : null;

    /// <summary>A nested struct that must be present.</summary>
    public ThriftStruct Required(int id) => Optional(id) ?? throw Lacks(id);

    /// <summary>A list of structs that must be present.</summary>
    public IEnumerable<ThriftStruct> List(int id)
    {
        if (Find(id) is not (Wire.List, var input))
        {
            throw Lacks(id);
        }

        long count = ReadListHeader(input).Count;
        for (long item = 0; item < count; item++)
        {
            yield return new(input);
        }
    }

    private static InvalidDataException Lacks(int id) => new($"the metadata lacks field {id} of a record");

    private static InvalidDataException Unreadable() => new("the metadata has an unknown type, or nests too deeply");

    private static int HighNibble(byte header) => header >> 4;

    private static int LowNibble(byte header) => header & 0xF;

    private static ArraySegment<byte> TakeBinary(ByteCursor input) => input.Take((long)input.ReadVarint());

    /// <summary>Moves past a struct, and adds its fields to <paramref name="fields"/> unless that is null.</summary>
    private static void ReadFields(ByteCursor input, int depth, List<Field>? fields)
    {
        long id = 0;
        for (byte header = input.ReadByte(); header != (byte)Wire.Stop; header = input.ReadByte())
        {
            // The header holds the step from the previous id. If that is 0, the id follows in full.
            int step = HighNibble(header);
            id = step == 0 ? input.ReadZigzag() : id + step;
            var type = (Wire)LowNibble(header);
            int start = input.Position;

            // A field's truth value is its type, and takes no bytes.
            if (type is not (Wire.True or Wire.False))
            {
                Skip(input, type, depth);
            }

            fields?.Add(new(id, type, input.Since(start)));
        }
    }

    private static (long Count, Wire ItemType) ReadListHeader(ByteCursor input)
    {
        byte header = input.ReadByte();
        long count = HighNibble(header) == LongListMark ? (long)input.ReadVarint() : HighNibble(header);
        return (count, (Wire)LowNibble(header));
    }

    /// <summary>Moves past one value. Each takes at least a byte, so a false count soon runs out of data.</summary>
    private static void Skip(ByteCursor input, Wire type, int depth)
    {
        if (depth >= Limits.Nesting)
        {
            throw Unreadable();
        }

        switch (type)
        {
            case Wire.True or Wire.False or Wire.Byte:
                input.Take(1);
                break;
            case Wire.Double:
                input.Take(sizeof(double));
                break;
            case Wire.Uuid:
                input.Take(UuidBytes);
                break;
            case Wire.Int16 or Wire.Int32 or Wire.Int64:
                input.ReadVarint();
                break;
            case Wire.Binary:
                TakeBinary(input);
                break;
            case Wire.List or Wire.Set:
                SkipList(input, depth + 1);
                break;
            case Wire.Map:
                SkipMap(input, depth + 1);
                break;
            case Wire.Struct:
                ReadFields(input, depth + 1, fields: null);
                break;
            default:
                throw Unreadable();
        }
    }

    private static void SkipList(ByteCursor input, int depth)
    {
        var (count, itemType) = ReadListHeader(input);
        for (long item = 0; item < count; item++)
        {
            Skip(input, itemType, depth);
        }
    }

    private static void SkipMap(ByteCursor input, int depth)
    {
        // An empty map leaves out the byte that holds its types.
        ulong pairs = input.ReadVarint();
        if (pairs == 0)
        {
            return;
        }

        byte types = input.ReadByte();
        var keyType = (Wire)HighNibble(types);
        var valueType = (Wire)LowNibble(types);
        for (ulong pair = 0; pair < pairs; pair++)
        {
            Skip(input, keyType, depth);
            Skip(input, valueType, depth);
        }
    }

    private (Wire Type, ByteCursor Input)? Find(int id)
    {
        foreach (var field in _fields)
        {
            if (field.Id == id)
            {
                return (field.Type, new ByteCursor(field.Bytes));
            }
        }

        return null;
    }

    private readonly record struct Field(long Id, Wire Type, ArraySegment<byte> Bytes);
}

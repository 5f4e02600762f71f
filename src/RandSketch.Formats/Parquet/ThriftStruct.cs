using System.Text;

namespace RandSketch.Formats;

/// <summary>A struct in Thrift's compact protocol, as Parquet's metadata uses. Nested values stay as bytes until they are asked for.</summary>
internal sealed class ThriftStruct
{
    private readonly List<(long Id, Wire Type, ArraySegment<byte> Bytes)> _fields = [];

    public ThriftStruct(ByteCursor input) => ReadFields(input, 0, _fields);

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

    public long this[int id] => Integer(id) ?? throw Lacks(id);

    public long? Integer(int id) =>
        Find(id) switch
        {
            (Wire.True, _) => 1,
            (Wire.False, _) => 0,
            (Wire.Byte, var input) => input.Byte(),
            (Wire.Int16 or Wire.Int32 or Wire.Int64, var input) => input.Signed(),
            _ => null,
        };

    public string? Text(int id) =>
        Find(id) is (Wire.Binary, var input) ? Encoding.UTF8.GetString(input.Take((long)input.Unsigned())) : null;

    public ThriftStruct? Optional(int id) => Find(id) is (Wire.Struct, var input) ? new(input) : null;

    public ThriftStruct Required(int id) => Optional(id) ?? throw Lacks(id);

    public IEnumerable<ThriftStruct> List(int id)
    {
        var input = Find(id) is (Wire.List, var found) ? found : throw Lacks(id);
        for (long left = ReadListHeader(input).Count; left > 0; left--)
        {
            yield return new(input);
        }
    }

    private static InvalidDataException Lacks(int id) => new($"the metadata lacks field {id} of a record");

    private static void ReadFields(ByteCursor input, int depth, List<(long, Wire, ArraySegment<byte>)>? fields)
    {
        for (long id = 0; input.Byte() is not 0 and var header; )
        {
            id = header >> 4 == 0 ? input.Signed() : id + (header >> 4);
            var (type, start) = ((Wire)(header & 15), input.Position);

            // A field's truth value is its type, and takes no bytes.
            if (type is not (Wire.True or Wire.False))
            {
                Skip(input, type, depth);
            }

            fields?.Add((id, type, input.Since(start)));
        }
    }

    private static (long Count, Wire Item) ReadListHeader(ByteCursor input)
    {
        byte header = input.Byte();
        return (header >> 4 == 15 ? (long)input.Unsigned() : header >> 4, (Wire)(header & 15));
    }

    /// <summary>Every value takes at least a byte, so a false count soon runs out of data.</summary>
    private static void Skip(ByteCursor input, Wire type, int depth)
    {
        switch (depth < Limits.Nesting ? type : Wire.Stop)
        {
            case Wire.True or Wire.False or Wire.Byte or Wire.Double or Wire.Uuid:
                input.Take(
                    type == Wire.Double ? 8
                    : type == Wire.Uuid ? 16
                    : 1
                );
                break;
            case Wire.Int16 or Wire.Int32 or Wire.Int64:
                input.Unsigned();
                break;
            case Wire.Binary:
                input.Take((long)input.Unsigned());
                break;
            case Wire.List or Wire.Set:
                for (var (left, item) = ReadListHeader(input); left > 0; left--)
                {
                    Skip(input, item, depth + 1);
                }

                break;
            case Wire.Map:
                ulong pairs = input.Unsigned();
                for (int types = pairs == 0 ? 0 : input.Byte(); pairs > 0; pairs--)
                {
                    Skip(input, (Wire)(types >> 4), depth + 1);
                    Skip(input, (Wire)(types & 15), depth + 1);
                }

                break;
            case Wire.Struct:
                ReadFields(input, depth + 1, null);
                break;
            default:
                throw new InvalidDataException("the metadata has an unknown type, or nests too deeply");
        }
    }

    private (Wire Type, ByteCursor Input)? Find(int id) =>
        _fields.FindIndex(field => field.Id == id) is >= 0 and int found
            ? (_fields[found].Type, new(_fields[found].Bytes))
            : null;
}

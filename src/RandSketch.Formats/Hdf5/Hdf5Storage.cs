using System.Reflection;
using PureHDF;
using PureHDF.VOL.Native;

namespace RandSketch.Formats;

/// <summary>
/// What PureHDF 2 knows about a dataset but keeps internal. Without it, a big-endian or bfloat16 dataset would be
/// misread, and a file could name any other file as its data. All reflection on the library is here.
/// </summary>
internal sealed class Hdf5Storage(NativeDataset dataset)
{
    private const BindingFlags AnyMember = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>The filters that the chunks went through when they were written, in that order.</summary>
    public List<Hdf5Filter> Filters
    {
        get
        {
            var filters = new List<Hdf5Filter>();
            foreach (object filter in Descriptions)
            {
                filters.Add(
                    new(
                        Get<ushort>(filter, "Identifier"),
                        Get<string?>(filter, "Name"),
                        Get<uint[]>(filter, "ClientData")
                    )
                );
            }

            return filters;
        }
    }

    /// <summary>The bytes of an element that was never written, or null for zeros.</summary>
    public byte[]? FillValue => Get<byte[]?>(Get<object>(dataset, "InternalFillValue"), "Value");

    /// <summary>Whether chunks that reach past the dataset's edge skipped the filters. No mask records it.</summary>
    public bool HasUnfilteredEdges =>
        Chunking is { } chunking
        && Get<Enum>(chunking, "Flags").ToString().Contains("DONT_FILTER_PARTIAL", StringComparison.Ordinal);

    /// <summary>The layout of the chunks, or null if it is older than HDF5 1.10.</summary>
    private object? Chunking =>
        Get<object>(dataset, "InternalDataLayout") is var layout && layout.GetType().Name == "DataLayoutMessage4"
            ? Get<object>(layout, "Properties")
            : null;

    private object Superblock => Get<object>(Get<object>(dataset, "Context"), "Superblock");

    private Array Descriptions =>
        Get<object?>(dataset, "InternalFilterPipeline") is { } pipeline
            ? Get<Array>(pipeline, "FilterDescriptions")
            : Array.Empty<object>();

    /// <summary>Whether a type of variable length is text, and not a list.</summary>
    public static bool IsString(IH5DataType type)
    {
        object message = FieldOf(type, "DatatypeMessage");
        return Get<Enum>(Get<object>(message, "BitField"), "Type").ToString() == "String";
    }

    /// <summary>Whether the library failed on a type of version 4, which HDF5 1.12 brought.</summary>
    public static bool IsNewerType(Exception exception) =>
        exception.GetBaseException().Message
            is "The version number must be in the range of 1..3."
                or "The version parameter must be in the range 1..3.";

    /// <summary>
    /// The paths that a group's soft links name, if its header holds them. Large and old groups do not.
    /// </summary>
    public static Dictionary<string, string> SoftLinksOf(IH5Group group)
    {
        var links = new Dictionary<string, string>();
        object header = typeof(NativeObject).GetProperty("Header", AnyMember)?.GetValue(group) ?? throw Lacks("Header");
        foreach (object message in Get<System.Collections.IEnumerable>(header, "HeaderMessages"))
        {
            object data = Get<object>(message, "Data");
            if (
                data.GetType().Name == "LinkMessage"
                && Get<object>(data, "LinkInfo") is var link
                && link.GetType().Name == "SoftLinkInfo"
            )
            {
                links[Get<string>(data, "LinkName")] = Get<string>(link, "Value");
            }
        }

        return links;
    }

    /// <summary>Whether the dataset was reached by a link to another file, or keeps its bytes in one.</summary>
    public bool IsOutside(IH5Group root) =>
        Get<object?>(dataset, "InternalExternalFileList") is not null
        || !ReferenceEquals(Get<object>(dataset, "Context"), Get<object>(root, "Context"));

    /// <summary>Null for a number with an unusual layout.</summary>
    public StoredType? NumberType()
    {
        int size = dataset.Type.Size;
        if (dataset.Type.Class == H5DataTypeClass.Enumerated)
        {
            return new(NumberKind.Signed, size);
        }

        object type = Get<object>(dataset, "InternalDataType");
        object bits = Get<Array>(type, "Properties").GetValue(0)!;
        string order = Get<Enum>(Get<object>(type, "BitField"), "ByteOrder").ToString();
        var kind = dataset.Type.Class == H5DataTypeClass.FixedPoint ? IntegerKind(bits, size) : FloatKind(bits, size);
        bool isUsual =
            kind is not null && Get<ushort>(bits, "BitOffset") == 0 && order is "LittleEndian" or "BigEndian";
        return isUsual ? new(kind!.Value, size, IsBigEndian: order == "BigEndian") : null;
    }

    /// <summary>Where the index of the chunks lies, or null if it is not an array.</summary>
    public ChunkIndexPlace? FindArrayIndex()
    {
        if (Chunking is not { } chunking)
        {
            return null;
        }

        string index = Get<object>(chunking, "IndexingInformation").GetType().Name;
        if (!Enum.TryParse(index.Replace("IndexingInformation", "", StringComparison.Ordinal), out ChunkIndexKind kind))
        {
            return null;
        }

        return new(
            kind,
            Get<ulong>(chunking, "Address"),
            Get<ulong>(Superblock, "BaseAddress"),
            Get<byte>(Superblock, "OffsetsSize"),
            Get<byte>(Superblock, "LengthsSize")
        );
    }

    /// <summary>
    /// Has the library find a chunk without decoding it. Its index is reached through the reader that it offers to a
    /// cache. Null if the chunk was never written.
    /// </summary>
    public StoredChunk? FindChunk(Delegate libraryReader, ulong position)
    {
        var indexType = typeof(NativeDataset).Assembly.GetType("PureHDF.VOL.Native.H5D_Chunk")
            ?? throw Lacks("H5D_Chunk");
        object index = FieldOf(libraryReader.Target!, indexType.Name);
        var isEmpty = indexType.GetField("_readingChunkIndexAddressIsUndefined", AnyMember);
        if ((bool)(isEmpty ?? throw Lacks("a flag for an empty index")).GetValue(index)!)
        {
            return null;
        }

        var find = indexType.GetMethod("GetReadChunkInfo", AnyMember) ?? throw Lacks("GetReadChunkInfo");
        object chunk = find.Invoke(index, BindingFlags.DoNotWrapExceptions, binder: null, [position], culture: null)!;
        ulong address = Get<ulong>(chunk, "Address");
        if (address == ulong.MaxValue)
        {
            return null;
        }

        long offset = checked((long)(Get<ulong>(Superblock, "BaseAddress") + address));
        return new(offset, checked((long)Get<ulong>(chunk, "Size")), Get<uint>(chunk, "FilterMask"));
    }

    /// <summary>
    /// Tells the library that the dataset cannot grow. It fails on one that can grow in its columns alone.
    /// </summary>
    public void HideGrowth() =>
        dataset.Space.Dimensions.CopyTo(Get<ulong[]>(Get<object>(dataset, "InternalDataspace"), "MaxDimensions"), 0);

    private static NumberKind? FloatKind(object bits, int size) =>
        (size, Get<byte>(bits, "ExponentSize"), Get<byte>(bits, "MantissaSize")) switch
        {
            (2, 5, 10) or (4, 8, 23) or (8, 11, 52) or (12 or 16, 15, 64) => NumberKind.Float,
            (2, 8, 7) => NumberKind.BrainFloat,
            (16, 15, 112) => NumberKind.Quadruple,
            _ => null,
        };

    private static TValue Get<TValue>(object owner, string name)
    {
        var property = owner.GetType().GetProperty(name, AnyMember) ?? throw Lacks(name);
        return (TValue)property.GetValue(owner)!;
    }

    /// <summary>The value of a field that the compiler named, found by the name of its type.</summary>
    private static object FieldOf(object owner, string typeName) =>
        Array.Find(owner.GetType().GetFields(AnyMember), field => field.FieldType.Name == typeName)?.GetValue(owner)
        ?? throw Lacks(typeName);

    private static InvalidDataException Lacks(string member) =>
        new($"This version of PureHDF lacks {member}, which version 2.2 has.");

    private NumberKind? IntegerKind(object bits, int size)
    {
        if (size is not (1 or 2 or 4 or 8) || Get<ushort>(bits, "BitPrecision") != 8 * size)
        {
            return null;
        }

        return dataset.Type.FixedPoint.IsSigned ? NumberKind.Signed : NumberKind.Unsigned;
    }
}

/// <summary>One step of a dataset's pipeline of filters.</summary>
internal sealed record Hdf5Filter(ushort Id, string? Name, uint[] Parameters);

using System.Collections;
using System.Reflection;
using PureHDF;
using PureHDF.VOL.Native;

namespace RandSketch.Formats;

/// <summary>
/// What PureHDF knows about a file but keeps internal. Without it, a big-endian or bfloat16 dataset would be
/// misread, and a file could name any other file as its data. All reflection on the library is here.
/// </summary>
internal sealed class Hdf5Storage(NativeDataset dataset)
{
    private const BindingFlags AnyMember = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>The filters that the chunks went through when they were written, in that order.</summary>
    public List<Hdf5Filter> Filters =>
        Get<object?>(dataset, "InternalFilterPipeline") is { } pipeline
            ? [.. Items(Get<object>(pipeline, "FilterDescriptions")).Select(FilterOf)]
            : [];

    /// <summary>Whether the dataset keeps its bytes in another file.</summary>
    public bool IsOutside => Get<object?>(dataset, "InternalExternalFileList") is not null;

    /// <summary>The bytes of an element that was never written, or null for zeros.</summary>
    public byte[]? FillValue => Get<byte[]?>(dataset, "InternalFillValue.Value");

    /// <summary>Whether chunks that reach past the dataset's edge skipped the filters. No mask records it.</summary>
    public bool HasUnfilteredEdges =>
        Chunking is { } chunking
        && Get<Enum>(chunking, "Flags").ToString().Contains("DONT_FILTER_PARTIAL", StringComparison.Ordinal);

    /// <summary>The layout of the chunks, or null if it is older than HDF5 1.10.</summary>
    private object? Chunking =>
        Get<object>(dataset, "InternalDataLayout") is var layout && KindOf(layout) == "DataLayoutMessage4"
            ? Get<object>(layout, "Properties")
            : null;

    private object Superblock => Get<object>(dataset, "Context.Superblock");

    /// <summary>Whether a type of variable length is text, and not a list.</summary>
    public static bool IsString(IH5DataType type) =>
        Get<Enum>(FieldOf(type, "DatatypeMessage"), "BitField.Type").ToString() == "String";

    /// <summary>Whether the library failed on a type of version 4, which HDF5 1.12 brought.</summary>
    public static bool IsNewerType(Exception exception) =>
        exception.GetBaseException().Message
            is "The version number must be in the range of 1..3."
                or "The version parameter must be in the range 1..3.";

    public static ulong AddressOf(IH5Group group) => Get<ulong>(group, "Reference.Value");

    public static IH5Object ObjectAt(IH5Group file, string name, ulong address)
    {
        object reference = Activator.CreateInstance(Get<object>(file, "Reference").GetType(), name, address, file)!;
        return (IH5Object)Call(reference, "Dereference");
    }

    /// <summary>A group's links, not followed. They lie in a symbol table, a heap, or its header.</summary>
    public static IEnumerable<Hdf5Link> LinksOf(IH5Group group)
    {
        var messages = Items(Get<object>(group, "Header.HeaderMessages"))
            .Select(message => Get<object>(message, "Data"))
            .ToLookup(KindOf);
        if (messages["SymbolTableMessage"].FirstOrDefault() is { } table)
        {
            return SymbolsOf(group, table);
        }

        object index = messages["LinkInfoMessage"].Single();
        bool hasHeap = !(bool)Call(
            Get<object>(group, "Context.Superblock"),
            "IsUndefinedAddress",
            Get<ulong>(index, "BTree2NameIndexAddress")
        );
        var links = hasHeap
            ? Items(Call(group, "EnumerateLinkMessagesFromLinkInfoMessage", index))
            : messages["LinkMessage"];
        return links.Select(link => LinkOf(Get<string>(link, "LinkName"), Get<object>(link, "LinkInfo")));
    }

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
        string order = Get<Enum>(type, "BitField.ByteOrder").ToString();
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

        string index = KindOf(Get<object>(chunking, "IndexingInformation"));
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
        object index = FieldOf(libraryReader.Target!, "H5D_Chunk");
        if (Get<bool>(index, "_readingChunkIndexAddressIsUndefined"))
        {
            return null;
        }

        object chunk = Call(index, "GetReadChunkInfo", position);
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
        dataset.Space.Dimensions.CopyTo(Get<ulong[]>(dataset, "InternalDataspace.MaxDimensions"), 0);

    private static NumberKind? FloatKind(object bits, int size) =>
        (size, Get<byte>(bits, "ExponentSize"), Get<byte>(bits, "MantissaSize")) switch
        {
            (2, 5, 10) or (4, 8, 23) or (8, 11, 52) => NumberKind.Float,
            (12 or 16, 15, 64) => NumberKind.Extended,
            (2, 8, 7) => NumberKind.BrainFloat,
            (16, 15, 112) => NumberKind.Quadruple,
            _ => null,
        };

    private static Hdf5Filter FilterOf(object filter) =>
        new(Get<ushort>(filter, "Identifier"), Get<string?>(filter, "Name"), Get<uint[]>(filter, "ClientData"));

    private static Hdf5Link LinkOf(string name, object link) =>
        KindOf(link) switch
        {
            "HardLinkInfo" => new(name, Get<ulong>(link, "HeaderAddress")),
            "SoftLinkInfo" => new(name, Target: Get<string>(link, "Value")),
            _ => new(name),
        };

    private static IEnumerable<Hdf5Link> SymbolsOf(IH5Group group, object table)
    {
        var keyReader = ((MethodInfo)MemberOf(table, "GetBTree1")).GetParameters()[0].ParameterType;
        object tree = Call(
            table,
            "GetBTree1",
            ((MethodInfo)MemberOf(group, "DecodeGroupKey")).CreateDelegate(keyReader, group)
        );
        object heap = Get<object>(table, "LocalHeap");
        string TextAt(ulong offset) => (string)Call(heap, "GetObjectName", offset);
        var nodes = Items(Call(group, "EnumerateSymbolTableNodes", tree));
        foreach (object symbol in nodes.SelectMany(node => Items(Get<object>(node, "GroupEntries"))))
        {
            string name = TextAt(Get<ulong>(symbol, "LinkNameOffset"));
            yield return Get<object?>(symbol, "ScratchPad") is { } link && KindOf(link) == "SymbolicLinkScratchPad"
                ? new(name, Target: TextAt(Get<uint>(link, "LinkValueOffset")))
                : new(name, Get<ulong>(symbol, "HeaderAddress"));
        }
    }

    /// <summary>The value at the end of a dotted path of properties and fields.</summary>
    private static TValue Get<TValue>(object owner, string path)
    {
        foreach (string name in path.Split('.'))
        {
            var member = MemberOf(owner, name);
            owner = (member is FieldInfo field ? field.GetValue(owner) : ((PropertyInfo)member).GetValue(owner))!;
        }

        return (TValue)owner;
    }

    private static object Call(object owner, string name, params object[] arguments) =>
        ((MethodInfo)MemberOf(owner, name)).Invoke(owner, BindingFlags.DoNotWrapExceptions, null, arguments, null)!;

    /// <summary>A type does not list the private members of its base types.</summary>
    private static MemberInfo MemberOf(object owner, string name, Type? type = null) =>
        (type ??= owner.GetType()).GetMember(name, AnyMember).FirstOrDefault()
        ?? MemberOf(owner, name, type.BaseType ?? throw new MissingMemberException(KindOf(owner), name));

    /// <summary>The value of a field that the compiler named, found by the name of its type.</summary>
    private static object FieldOf(object owner, string typeName) =>
        owner.GetType().GetFields(AnyMember).First(field => field.FieldType.Name == typeName).GetValue(owner)!;

    private static string KindOf(object owner) => owner.GetType().Name;

    private static IEnumerable<object> Items(object list) => ((IEnumerable)list).Cast<object>();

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

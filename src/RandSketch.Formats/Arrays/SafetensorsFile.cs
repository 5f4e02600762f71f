using System.Text.Json;

namespace RandSketch.Formats;

/// <summary>Reads safetensors: the header's length, a header that lists the tensors in JSON, and their bytes.</summary>
internal static class SafetensorsFile
{
    private const int PrefixBytes = sizeof(ulong);

    public static MatrixReader Open(ReadContext context)
    {
        byte[] header = ReadHeader(context);
        var tensors = LibraryFailure.Guard(
            () => ParseHeader(header),
            cause => context.Error("the safetensors header is damaged. Copy or export the file again.", cause)
        );

        var tensor = ArrayChoice.Choose(context, tensors, "tensor");
        ArrayChoice.NoteUnread(context, tensors.Where(other => other != tensor).Select(other => other.Name));

        var layout = LayoutOf(context, tensor, dataStart: PrefixBytes + header.Length);
        return new ArrayReader(context, MatrixFormat.Safetensors, layout);
    }

    private static byte[] ReadHeader(ReadContext context)
    {
        ulong length = context.Source.Read<ulong>(0);
        if (length > (ulong)Math.Min(context.Source.Length - PrefixBytes, Limits.HeaderBytes))
        {
            throw context.Error(
                $"the header claims {length} bytes, more than the file holds or the limit of "
                    + $"{Limits.HeaderBytes >> 20} MB. It was cut short, or is not safetensors."
            );
        }

        return context.Source.Read(PrefixBytes, (int)length);
    }

    private static List<Tensor> ParseHeader(byte[] header)
    {
        using var document = JsonDocument.Parse(header, new() { MaxDepth = Limits.Nesting });
        var members = document.RootElement.EnumerateObject();
        return [.. members.Where(member => member.Name != "__metadata__").Select(ParseTensor)];
    }

    private static Tensor ParseTensor(JsonProperty member)
    {
        string type = member.Value.GetProperty("dtype").GetString() ?? "";
        var axes = member.Value.GetProperty("shape").EnumerateArray();
        long[] shape = [.. axes.Select(axis => checked((long)axis.GetUInt64()))];
        var offsets = member.Value.GetProperty("data_offsets");
        return new(member.Name, type, shape, Start: offsets[0].GetInt64(), End: offsets[1].GetInt64());
    }

    private static ArrayLayout LayoutOf(ReadContext context, Tensor tensor, long dataStart)
    {
        var layout = new ArrayLayout(TypeOf(context, tensor), tensor.Shape, dataStart + tensor.Start);
        bool startsInFile = tensor.Start >= 0 && tensor.Start <= context.Source.Length;
        bool fillsItsBytes = layout.Bytes == tensor.End - tensor.Start;
        if (!startsInFile || !fillsItsBytes)
        {
            throw context.Error(
                $"tensor {Wording.Quote(tensor.Name)} is {ArrayLayout.Describe(tensor.Shape)}, "
                    + $"which does not fit its bytes {tensor.Start} to {tensor.End}. "
                    + "The file is damaged or was cut short."
            );
        }

        return layout;
    }

    private static StoredType TypeOf(ReadContext context, Tensor tensor) =>
        tensor.Type switch
        {
            "F16" or "F32" or "F64" => new(NumberKind.Float, BytesOf(tensor.Type)),
            "I8" or "I16" or "I32" or "I64" => new(NumberKind.Signed, BytesOf(tensor.Type)),
            "U8" or "U16" or "U32" or "U64" => new(NumberKind.Unsigned, BytesOf(tensor.Type)),
            "BF16" => new(NumberKind.BrainFloat, 2),
            "BOOL" => new(NumberKind.Unsigned, 1),
            _ => throw context.Error(
                $"tensor {Wording.Quote(tensor.Name)} has the type {Wording.Quote(tensor.Type)}, which is not read. "
                    + "Save it as F16, BF16, F32, F64 or integers."
            ),
        };

    /// <summary>A type's name is a letter and its size in bits.</summary>
    private static int BytesOf(string type) => int.Parse(type.AsSpan(1), provider: null) / 8;

    /// <summary>One entry of the header. Its start and end count bytes from the end of the header.</summary>
    private sealed record Tensor(string Name, string Type, long[] Shape, long Start, long End) : INamedArray;
}

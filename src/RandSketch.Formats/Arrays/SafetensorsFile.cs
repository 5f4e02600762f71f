using System.Buffers.Binary;
using System.Text.Json;

namespace RandSketch.Formats;

/// <summary>A length, a JSON table of tensors, and then their bytes.</summary>
internal static class SafetensorsFile
{
    public static MatrixReader Open(ReadContext context)
    {
        Span<byte> start = stackalloc byte[sizeof(long)];
        context.Source.ReadExactly(start, 0);
        ulong length = BinaryPrimitives.ReadUInt64LittleEndian(start);
        if (length > (ulong)Math.Min(context.Source.Length - start.Length, Limits.HeaderBytes))
        {
            throw context.Error(
                $"the header claims {length} bytes, more than the file holds or the limit of {Limits.HeaderBytes >> 20} MB. It was cut short, or is not safetensors."
            );
        }

        byte[] header = new byte[length];
        context.Source.ReadExactly(header, start.Length);
        var tensors = ParseHeader(context, header);
        var tensor = tensors[
            ArrayChoice.Choose(context, tensors.ConvertAll(each => (each.Name, each.Shape)), "tensor")
        ];
        ArrayChoice.NoteUnread(context, tensors.Where(other => other != tensor).Select(other => other.Name));
        var layout = new ArrayLayout(
            TypeOf(context, tensor),
            tensor.Shape,
            start.Length + header.Length + tensor.Start
        );
        if (
            tensor.Start < 0
            || tensor.Start > context.Source.Length
            || layout.Count * layout.Type.Size != tensor.End - tensor.Start
        )
        {
            throw context.Error(
                $"tensor {Wording.Quote(tensor.Name)} is {ArrayLayout.Describe(tensor.Shape)}, which does not fit its bytes {tensor.Start} to {tensor.End}. "
                    + "The file is damaged or was cut short."
            );
        }

        return new ArrayReader(context, MatrixFormat.Safetensors, layout);
    }

    private static List<Tensor> ParseHeader(ReadContext context, byte[] header)
    {
        try
        {
            using var document = JsonDocument.Parse(header, new() { MaxDepth = Limits.Nesting });
            return
            [
                .. document
                    .RootElement.EnumerateObject()
                    .Where(member => member.Name != "__metadata__")
                    .Select(member => new Tensor(
                        member.Name,
                        member.Value.GetProperty("dtype").GetString() ?? "",
                        [
                            .. member
                                .Value.GetProperty("shape")
                                .EnumerateArray()
                                .Select(axis => checked((long)axis.GetUInt64())),
                        ],
                        member.Value.GetProperty("data_offsets")[0].GetInt64(),
                        member.Value.GetProperty("data_offsets")[1].GetInt64()
                    )),
            ];
        }
        catch (Exception exception)
            when (exception
                    is JsonException
                        or InvalidOperationException
                        or KeyNotFoundException
                        or FormatException
                        or IndexOutOfRangeException
                        or OverflowException
            )
        {
            throw context.Error("the safetensors header is damaged. Copy or export the file again.", exception);
        }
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
                $"tensor {Wording.Quote(tensor.Name)} has the type {Wording.Quote(tensor.Type)}, which is not read. Save it as F16, BF16, F32, F64 or integers."
            ),
        };

    private static int BytesOf(string type) => int.Parse(type.AsSpan(1), provider: null) / 8;

    private sealed record Tensor(string Name, string Type, long[] Shape, long Start, long End);
}

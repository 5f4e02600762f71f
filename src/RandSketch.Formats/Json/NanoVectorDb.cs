using System.Buffers;
using System.Buffers.Text;
using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// The store of nano-vectordb, which LightRAG uses. "data" has an object for each row, and "matrix" has all the vectors
/// in one string: float32 in Base64, "embedding_dim" to a row.
/// </summary>
internal static class NanoVectorDb
{
    public const string VectorName = "__vector__";

    public static bool IsLayoutOf(JsonPart root) =>
        root["embedding_dim"] is not null && root["data"] is { IsArray: true } && root["matrix"] is { IsString: true };

    public static ReadContext AsRows(ReadContext context, JsonSkeleton file)
    {
        _ = NumberText.TryParseInteger(file.Root["embedding_dim"]!.Text, out long stated);
        int width = Limits.RequireColumns(context, stated, Limits.TableColumns);
        context.NoteOnce($"the vectors are \"matrix\", which is {VectorName} here, and the ids are in \"data\".");
        var name = JsonText.Encode(VectorName);
        string? column = context.Options.Column is null or "matrix" ? VectorName : context.Options.Column;
        return context.Rewritten(_ => Rows()) with
        {
            LineWord = "row",
            Options = context.Options with { Column = column },
        };

        IEnumerable<(List<byte>, long)> Rows()
        {
            using var vectors = VectorsOf(context, file, width * sizeof(float)).GetEnumerator();
            long rows = 0;
            foreach (var row in file.ItemsOf(file.Root["data"]!))
            {
                var fields = new List<byte>();
                foreach (var field in row.RequireFields(context).Where(field => !IsCopy(field)))
                {
                    fields.AddField(JsonText.Encode(field.Name), field.Text);
                }

                var vector = vectors.MoveNext() ? vectors.Current : throw Mismatch(context);
                fields.AddField(name, Encoding.ASCII.GetBytes($"\"{Convert.ToBase64String(vector.Span)}\""));
                yield return (fields, ++rows);
            }

            if (vectors.MoveNext())
            {
                throw Mismatch(context);
            }
        }
    }

    /// <summary>LightRAG repeats each vector in its row, under zlib.</summary>
    private static bool IsCopy(JsonPart field) => field.Name == "vector" && field.Text.StartsWith("\"eJ"u8);

    private static IEnumerable<ReadOnlyMemory<byte>> VectorsOf(ReadContext context, JsonSkeleton file, int rowBytes)
    {
        using var text = new GeneratedStream(file.TextOf(file.Root["matrix"]!));
        _ = text.ReadByte();

        // Three rows always end between two groups of Base64.
        byte[] group = new byte[4 * rowBytes];
        while (text.ReadAtLeast(group, group.Length, throwOnEndOfStream: false) is > 0 and int count)
        {
            var status = Base64.DecodeFromUtf8InPlace(group.AsSpan(0, count).TrimEnd((byte)'"'), out int bytes);
            for (int at = 0; at < bytes || status != OperationStatus.Done; at += rowBytes)
            {
                bool isWhole = status == OperationStatus.Done && at + rowBytes <= bytes;
                yield return isWhole ? group.AsMemory(at, rowBytes) : throw Mismatch(context);
            }
        }
    }

    private static InvalidInputException Mismatch(ReadContext context) =>
        context.Error(
            "\"matrix\" is not Base64 of \"embedding_dim\" float32 numbers for each item of \"data\". "
                + "The file may have been cut short."
        );
}

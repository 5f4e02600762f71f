using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace RandSketch.Formats;

/// <summary>Presents any layout as JSON Lines of flat objects, so that one reader serves them all.</summary>
internal static class FlatRows
{
    /// <summary>The fields of a new row: its key, if that has a name.</summary>
    public static List<byte> Start(string? keyName, string key) =>
        keyName is null ? [] : [.. Encoding.UTF8.GetBytes($"{JsonText.Quote(keyName)}:{JsonText.Quote(key)},")];

    public static void AddField(this List<byte> fields, JsonEncodedText name, ReadOnlySpan<byte> value)
    {
        fields.Add((byte)'"');
        fields.AddRange(name.EncodedUtf8Bytes);
        fields.AddRange("\":"u8);
        fields.AddRange(value);
        fields.Add((byte)',');
    }

    /// <summary>The field that holds a keyed row's key. Its name is an id's, and is not yet taken.</summary>
    public static string? KeyName(IEnumerable<string> taken, params string[] choices) =>
        choices.Append("row_id").Except(taken).FirstOrDefault();

    /// <summary>
    /// A context whose text is the rows. Each keeps its line, so that errors name the line of the user's file. The
    /// argument of <paramref name="rows"/> says whether it is a preview.
    /// </summary>
    public static ReadContext Rewritten(
        this ReadContext context,
        Func<bool, IEnumerable<(List<byte> Fields, long Line)>> rows
    ) => context with { OpenRewritten = preview => new GeneratedStream(TextOf(rows(preview))) };

    private static IEnumerable<ReadOnlyMemory<byte>> TextOf(IEnumerable<(List<byte> Fields, long Line)> rows)
    {
        var text = new ArrayBufferWriter<byte>();
        long lastLine = 1;
        foreach (var (fields, line) in rows)
        {
            for (; lastLine < line; lastLine++)
            {
                text.Write("\n"u8);
            }

            var members = CollectionsMarshal.AsSpan(fields);
            members.Replace((byte)'\n', (byte)' ');
            members.Replace((byte)'\r', (byte)' ');
            text.Write("{"u8);
            text.Write(members);
            text.Write("}"u8);
            yield return text.WrittenMemory;
            text.ResetWrittenCount();
        }
    }
}

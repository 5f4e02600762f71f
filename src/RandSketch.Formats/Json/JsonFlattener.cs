using System.Globalization;
using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// Rewrites nested rows as flat ones whose fields have dotted names. Only the objects that lead to the vector, or to a
/// field that the options name, are opened. An array on the way to the vector makes a row of each of its items.
/// </summary>
internal sealed class JsonFlattener(
    ReadContext context,
    JsonOutline outline,
    string? vectorPath,
    List<string> namedPaths
)
{
    private readonly FlatRowWriter _writer = new();
    private byte[] _quotedKey = [];
    private long _line;

    /// <summary>A context whose text is the flat rows, and the outline of that text.</summary>
    public static (ReadContext Context, JsonOutline Outline) Apply(
        ReadContext context,
        JsonOutline outline,
        string? vectorPath,
        List<string> namedPaths
    )
    {
        Stream Open(bool preview) =>
            new GeneratedStream(new JsonFlattener(context, outline, vectorPath, namedPaths).Rewrite(preview));

        var flat =
            outline.Container == JsonContainer.Object
                ? new JsonOutline(JsonContainer.Object, Start: 1)
                : JsonOutline.Lines;
        return (context with { OpenRewritten = Open }, flat);
    }

    /// <summary>The position of the item that a path picks from an array, as <c>data.0.id</c> does, or null.</summary>
    public static int? PickedItem(string? path, string arrayPath)
    {
        if (!JsonPaths.IsBelow(path, arrayPath))
        {
            return null;
        }

        string step = path![(arrayPath.Length + 1)..].Split('.')[0];
        return int.TryParse(step, NumberStyles.None, CultureInfo.InvariantCulture, out int item) ? item : null;
    }

    private static byte[] Join(ReadOnlySpan<byte> parent, ReadOnlySpan<byte> name) =>
        parent.IsEmpty ? name.ToArray() : [.. parent, (byte)'.', .. name];

    private IEnumerable<ReadOnlyMemory<byte>> Rewrite(bool preview)
    {
        bool isKeyed = outline.Container == JsonContainer.Object;
        yield return isKeyed ? "{"u8.ToArray() : [];
        using var records = new JsonRecordReader(context, outline, preview);
        while (records.Next(1))
        {
            RewriteRecord(records[0], records.LineOf(0));
            yield return _writer.Take();
        }

        yield return isKeyed ? "}"u8.ToArray() : [];
    }

    private void RewriteRecord(ReadOnlySpan<byte> record, long line)
    {
        var members = JsonFile.MembersOf(context, record, outline, line, out var quotedKey);
        _quotedKey = quotedKey.ToArray();
        _line = line;
        _writer.Mark = 0;
        WriteRows(members, []);
    }

    /// <summary>Adds an object's members, and then follows the one that leads to the vector.</summary>
    private void WriteRows(JsonMemberReader members, ReadOnlySpan<byte> path)
    {
        byte[]? onwardPath = null;
        ReadOnlySpan<byte> onward = default;
        while (members.MoveNext())
        {
            byte[] memberPath = Join(path, JsonText.Unquoted(members.QuotedName));
            if (onwardPath is null && LeadsToVector(memberPath))
            {
                onwardPath = memberPath;
                onward = members.Value;
            }
            else
            {
                AddBeside(members.Value, memberPath);
            }
        }

        JsonFile.RequireClosed(context, members, _line);
        if (onwardPath is null)
        {
            WriteRow();
        }
        else
        {
            Follow(onward, onwardPath);
        }
    }

    private void Follow(ReadOnlySpan<byte> value, byte[] path)
    {
        string name = NameOf(path);
        bool isVector = name == vectorPath;
        if (value[0] == '{' && !isVector)
        {
            WriteRows(new JsonMemberReader(value), path);
        }
        else if (value[0] == '[' && (!isVector || JsonOutline.HoldsBareVectors(value, isExpected: true)))
        {
            FollowItems(value, path, PickedItem(vectorPath, name));
        }
        else
        {
            // A null on the way leaves the row without its vector, which the reader reports.
            if (isVector)
            {
                _writer.Add(path, value);
            }

            WriteRow();
        }
    }

    private void FollowItems(ReadOnlySpan<byte> array, byte[] path, int? picked)
    {
        int mark = _writer.Mark;
        bool hasRow = false;
        var items = new JsonItemReader(array);
        for (int item = 0; items.MoveNext(); item++)
        {
            if (picked is null || picked == item)
            {
                Follow(items.Value, picked is null ? path : Join(path, Encoding.ASCII.GetBytes($"{item}")));
                _writer.Mark = mark;
                hasRow = true;
            }
        }

        RequireClosed(items, path);
        if (!hasRow)
        {
            WriteRow();
        }
    }

    /// <summary>Adds a value whole, unless the options name something inside it.</summary>
    private void AddBeside(ReadOnlySpan<byte> value, byte[] path)
    {
        string name = value[0] is (byte)'{' or (byte)'[' && namedPaths.Count > 0 ? NameOf(path) : "";
        if (name.Length == 0 || !namedPaths.Exists(named => JsonPaths.IsBelow(named, name)))
        {
            _writer.Add(path, value);
        }
        else if (value[0] == '{')
        {
            var members = new JsonMemberReader(value);
            while (members.MoveNext())
            {
                AddBeside(members.Value, Join(path, JsonText.Unquoted(members.QuotedName)));
            }

            JsonFile.RequireClosed(context, members, _line);
        }
        else
        {
            AddItemsBeside(value, path, isNumbered: namedPaths.Exists(named => PickedItem(named, name) is not null));
        }
    }

    /// <summary>An array of one item may be passed through without its number.</summary>
    private void AddItemsBeside(ReadOnlySpan<byte> array, byte[] path, bool isNumbered)
    {
        if (!isNumbered && JsonItemReader.HasSeveral(array))
        {
            throw context.ErrorAt(
                $"{context.LineWord} {_line}, field {Wording.QuotePath(NameOf(path))}",
                $"it has several items. Pick one by its position from 0, as in {NameOf(path)}.0."
            );
        }

        var items = new JsonItemReader(array);
        for (int item = 0; items.MoveNext(); item++)
        {
            AddBeside(items.Value, isNumbered ? Join(path, Encoding.ASCII.GetBytes($"{item}")) : path);
        }

        RequireClosed(items, path);
    }

    private static string NameOf(byte[] path) => JsonText.NameOf([(byte)'"', .. path, (byte)'"']);

    private bool LeadsToVector(byte[] path)
    {
        string name = NameOf(path);
        return vectorPath == name
            || (JsonPaths.IsBelow(vectorPath, name) && vectorPath!.StartsWith(name, StringComparison.Ordinal));
    }

    private void WriteRow()
    {
        _writer.WriteRow(_line, _quotedKey);

        // Each row repeats the fields above it, so one record could grow with the square of its length.
        if (_writer.WrittenBytes > Limits.FlattenedRecordBytes)
        {
            throw context.ErrorAt(
                _line,
                "its rows, each with the fields above it, "
                    + $"take more than the limit of {Limits.FlattenedRecordBytes >> 20} MB. "
                    + "Put each row on a line of its own."
            );
        }
    }

    private void RequireClosed(JsonItemReader items, byte[] path)
    {
        if (!items.IsClosed)
        {
            throw context.ErrorAt(
                $"{context.LineWord} {_line}, field {Wording.QuotePath(NameOf(path))}",
                "the array is not valid JSON. Check the commas, double quotes and brackets."
            );
        }
    }
}

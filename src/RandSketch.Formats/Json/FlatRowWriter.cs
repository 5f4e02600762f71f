using System.Buffers;

namespace RandSketch.Formats;

/// <summary>
/// Writes flat JSON objects for the reader of rows. Each goes on the line that it came from, so that errors name the
/// line of the user's file.
/// </summary>
internal sealed class FlatRowWriter
{
    private readonly ArrayBufferWriter<byte> _text = new();
    private readonly List<byte> _members = [];
    private long _line = 1;

    /// <summary>The members so far. Setting it to an earlier value takes back those that came after.</summary>
    public int Mark
    {
        get => _members.Count;
        set => _members.RemoveRange(value, _members.Count - value);
    }

    public int WrittenBytes => _text.WrittenCount;

    /// <summary>Adds a member to the row. Its name is spelled as in JSON, but without the quotes.</summary>
    public void Add(ReadOnlySpan<byte> path, ReadOnlySpan<byte> value)
    {
        _members.AddRange(_members.Count == 0 ? "\""u8 : ",\""u8);
        _members.AddRange(path);
        _members.AddRange("\":"u8);
        _members.AddRange(value);
    }

    /// <summary>Writes the members as a row, under its key if it has one. They stay, to start the next row.</summary>
    public void WriteRow(long line, ReadOnlySpan<byte> quotedKey = default)
    {
        for (; _line < line; _line++)
        {
            _text.Write("\n"u8);
        }

        if (!quotedKey.IsEmpty)
        {
            _text.Write(quotedKey);
            _text.Write(":"u8);
        }

        var members = _text.GetSpan(_members.Count + 1)[..(_members.Count + 1)];
        members[0] = (byte)'{';
        _members.CopyTo(members[1..]);
        members.Replace((byte)'\n', (byte)' ');
        members.Replace((byte)'\r', (byte)' ');
        _text.Advance(members.Length);
        _text.Write("},"u8);
    }

    /// <summary>The text since the last call. It is valid until the next row is written.</summary>
    public ReadOnlyMemory<byte> Take()
    {
        var text = _text.WrittenMemory;
        _text.ResetWrittenCount();
        return text;
    }
}

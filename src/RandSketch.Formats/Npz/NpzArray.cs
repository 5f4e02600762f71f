using System.Text;

namespace RandSketch.Formats;

/// <summary>One array of an archive.</summary>
internal sealed class NpzArray(ReadContext context, string name, NpyHeader header, Stream content, long dataBytes)
    : ElementSequence(context, name),
        INamedArray
{
    // Bounds the buffer that one element of text needs.
    private const int LongestText = 1 << 20;

    // NumPy's letters for the two kinds of text.
    private const char Utf32Code = 'U';
    private const char BytesCode = 'S';

    private byte[]? _text;
    private long? _count;
    private StoredType? _type;

    public NpyHeader Header => header;

    public long[] Shape => header.Shape;

    /// <summary>The bytes after the header.</summary>
    public Stream Content => content;

    /// <summary>Where the data lies in the file, if it is not compressed.</summary>
    public long? StoredAt { get; init; }

    public override bool IsText => header.Code is Utf32Code or BytesCode && header.ItemSize is > 0 and <= LongestText;

    public override long Count => _count ??= RequireRoom();

    public override StoredType Type => _type ??= header.RequireType(Context);

    private int ItemBytes => header.Code == Utf32Code ? sizeof(uint) * header.ItemSize : header.ItemSize;

    /// <summary>Refuses a shape that the entry has too few bytes for, and returns the number of elements.</summary>
    public long RequireRoom()
    {
        double count = ArrayLayout.CountOf(header.Shape);
        int elementBytes = IsText ? ItemBytes : Type.Size;
        if (count * elementBytes > dataBytes)
        {
            throw Context.Error(
                $"array {Wording.Quote(Name)} claims to be {ArrayLayout.Describe(header.Shape)}, "
                    + $"but has only {dataBytes} bytes. The file is damaged."
            );
        }

        return (long)count;
    }

    protected override void ReadStored(byte[] stored, long first) => content.ReadExactly(stored);

    /// <summary>NumPy pads text with zeros to one length.</summary>
    protected override string ReadText(long position)
    {
        _text ??= new byte[ItemBytes];
        content.ReadExactly(_text);
        return Decode(_text).TrimEnd('\0');
    }

    private string Decode(ReadOnlySpan<byte> text)
    {
        if (header.Code == Utf32Code)
        {
            return new UTF32Encoding(header.IsBigEndian, byteOrderMark: false).GetString(text);
        }

        return Context.DecodeStored(text, $"array \"{Name}\"");
    }
}

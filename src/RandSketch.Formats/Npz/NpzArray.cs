using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace RandSketch.Formats;

/// <summary>One array of an archive, read from its first element to its last.</summary>
internal sealed class NpzArray(ReadContext context, string name, NpyHeader header, Stream content, long dataBytes)
{
    // Numbers are converted this many at a time, so that each costs only a small part of a read.
    private const int BufferedNumbers = 4096;

    // Bounds the buffer that one element of text needs.
    private const int LongestText = 1 << 20;

    // NumPy's letters for the two kinds of text.
    private const char Utf32Code = 'U';
    private const char BytesCode = 'S';

    private byte[] _stored = [];
    private double[] _numbers = [];
    private int _numberCount;
    private int _nextNumber;
    private long _elementsTaken;
    private long? _count;

    public string Name => name;

    public NpyHeader Header => header;

    /// <summary>The bytes after the header.</summary>
    public Stream Content => content;

    /// <summary>Where the data lies in the file, if it is not compressed.</summary>
    public long? StoredAt { get; init; }

    public bool IsText => header.Code is Utf32Code or BytesCode && header.ItemSize is > 0 and <= LongestText;

    /// <summary>The number of elements, which the entry is known to have room for.</summary>
    public long Count => _count ??= RequireRoom();

    private int ItemBytes => header.Code == Utf32Code ? sizeof(uint) * header.ItemSize : header.ItemSize;

    private StoredType Type => header.RequireType(context);

    /// <summary>Refuses a shape that the entry has too few bytes for, and returns the number of elements.</summary>
    public long RequireRoom()
    {
        double count = ArrayLayout.CountOf(header.Shape);
        int elementBytes = IsText ? ItemBytes : Type.Size;
        if (count * elementBytes > dataBytes)
        {
            throw context.Error(
                $"array {Wording.Quote(name)} claims to be {ArrayLayout.Describe(header.Shape)}, "
                    + $"but has only {dataBytes} bytes. The file is damaged."
            );
        }

        return (long)count;
    }

    public double NextNumber()
    {
        if (_nextNumber == _numberCount)
        {
            FillNumbers();
        }

        double number = _numbers[_nextNumber];
        _nextNumber++;
        return number;
    }

    /// <summary>The next element, which must be a whole number within these bounds.</summary>
    public long NextInteger(long least, long most)
    {
        double value = NextNumber();
        if (!double.IsInteger(value) || value < least || value > most)
        {
            throw context.Error(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"array \"{name}\" holds {value} where {least} to {most} would fit. The sparse matrix is damaged."
                )
            );
        }

        return (long)value;
    }

    public Cell NextCell()
    {
        if (IsText)
        {
            // NumPy pads text with zeros to one length.
            return new(NextText().TrimEnd('\0'));
        }

        // Ids of 64 bits would be rounded as float64.
        if (Type is { Size: sizeof(long), Kind: NumberKind.Signed or NumberKind.Unsigned })
        {
            return new(NextLongAsText(), IsJson: true);
        }

        bool isNarrowFloat = Type is { Kind: NumberKind.Float, Size: <= sizeof(float) };
        return isNarrowFloat ? Cell.Of((float)NextNumber()) : Cell.Of(NextNumber());
    }

    private void FillNumbers()
    {
        // At the end of the array this asks for one more element, which Take refuses.
        _numberCount = (int)Math.Clamp(Count - _elementsTaken, 1, BufferedNumbers);
        _nextNumber = 0;
        if (_numbers.Length < _numberCount)
        {
            _numbers = new double[_numberCount];
        }

        Type.Convert(Take(_numberCount), _numbers.AsSpan());
    }

    private string NextText()
    {
        var text = Take(1);
        if (header.Code == Utf32Code)
        {
            return new UTF32Encoding(header.IsBigEndian, byteOrderMark: false).GetString(text);
        }

        if (StrayBytes.IndexIn(text) >= 0)
        {
            context.NoteStrayByte($"array \"{name}\"");
        }

        return context.Decode(text);
    }

    private string NextLongAsText()
    {
        var stored = Take(1);
        long bits = header.IsBigEndian
            ? BinaryPrimitives.ReadInt64BigEndian(stored)
            : BinaryPrimitives.ReadInt64LittleEndian(stored);
        return Type.Kind == NumberKind.Signed
            ? bits.ToString(CultureInfo.InvariantCulture)
            : ((ulong)bits).ToString(CultureInfo.InvariantCulture);
    }

    /// <summary>The stored bytes of the next elements. They are valid until the next call.</summary>
    private Span<byte> Take(int elements)
    {
        _elementsTaken += elements;
        if (_elementsTaken > Count)
        {
            throw context.Error(
                $"array {Wording.Quote(name)} ends too soon, after {Wording.Count(Count, "element")}. "
                    + "The file is damaged."
            );
        }

        int bytes = elements * ItemBytes;
        if (_stored.Length < bytes)
        {
            _stored = new byte[bytes];
        }

        content.ReadExactly(_stored, 0, bytes);
        return _stored.AsSpan(0, bytes);
    }
}

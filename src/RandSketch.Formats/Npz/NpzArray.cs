using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace RandSketch.Formats;

/// <summary>One array of an archive, read from its first element to its last.</summary>
internal sealed class NpzArray(ReadContext context, string name, NpyHeader header, Stream content, long dataBytes)
{
    private const int BufferedNumbers = 4096;
    private const int LongestText = 1 << 20;

    private double[] _numbers = [];
    private byte[] _stored = [];
    private int _next;
    private int _count;
    private long _taken;

    public string Name => name;

    public NpyHeader Header => header;

    /// <summary>The bytes after the header.</summary>
    public Stream Content => content;

    /// <summary>Where the data lies in the file, if it is not compressed.</summary>
    public long? StoredAt { get; init; }

    public bool IsText => header.Code is 'U' or 'S' && header.ItemSize is > 0 and <= LongestText;

    /// <summary>The number of elements, which the entry is known to have room for.</summary>
    public long Count => field > 0 ? field : field = CheckedCount();

    private int ItemBytes => header.Code == 'U' ? 4 * header.ItemSize : header.ItemSize;

    private StoredType Type => header.Type ?? header.ToLayout(context).Type;

    public double NextNumber()
    {
        if (_next == _count)
        {
            (_next, _count) = (0, (int)Math.Clamp(Count - _taken, 1, BufferedNumbers));
            _numbers = _numbers.Length < _count ? new double[_count] : _numbers;
            Type.Convert(Take(_count), _numbers.AsSpan());
        }

        return _numbers[_next++];
    }

    /// <summary>The next element, which must be a whole number within these bounds.</summary>
    public long NextInteger(long least, long most)
    {
        double value = NextNumber();
        return value >= least && value <= most && double.IsInteger(value)
            ? (long)value
            : throw context.Error(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"array \"{name}\" holds {value} where {least} to {most} would fit. The sparse matrix is damaged."
                )
            );
    }

    public Cell NextCell()
    {
        if (IsText)
        {
            var text = Take(1);
            if (header.Code == 'S' && StrayBytes.IndexIn(text) >= 0)
            {
                context.NoteStrayByte($"array \"{name}\"");
            }

            return new(
                (
                    header.Code == 'S'
                        ? context.Decode(text)
                        : new UTF32Encoding(header.IsBigEndian, byteOrderMark: false).GetString(text)
                ).TrimEnd('\0')
            );
        }

        // Ids of 64 bits would be rounded as float64.
        if (Type is { Size: 8, Kind: NumberKind.Signed or NumberKind.Unsigned })
        {
            long bits = header.IsBigEndian
                ? BinaryPrimitives.ReadInt64BigEndian(Take(1))
                : BinaryPrimitives.ReadInt64LittleEndian(Take(1));
            return new(
                Type.Kind == NumberKind.Signed
                    ? bits.ToString(CultureInfo.InvariantCulture)
                    : ((ulong)bits).ToString(CultureInfo.InvariantCulture),
                IsJson: true
            );
        }

        return Type is { Kind: NumberKind.Float, Size: <= 4 } ? Cell.Of((float)NextNumber()) : Cell.Of(NextNumber());
    }

    private long CheckedCount()
    {
        double count = header.Shape.Aggregate(1.0, (product, length) => length == 0 ? 0 : product * length);
        return count * (IsText ? ItemBytes : Type.Size) <= dataBytes
            ? (long)count
            : throw context.Error(
                $"array {Wording.Quote(name)} claims to be {ArrayLayout.Describe(header.Shape)}, but has only {dataBytes} bytes. The file is damaged."
            );
    }

    private Span<byte> Take(int elements)
    {
        _taken += elements;
        if (_taken > Count)
        {
            throw context.Error(
                $"array {Wording.Quote(name)} ends too soon, after {Wording.Count(Count, "element")}. The file is damaged."
            );
        }

        _stored = _stored.Length < elements * ItemBytes ? new byte[elements * ItemBytes] : _stored;
        content.ReadExactly(_stored, 0, elements * ItemBytes);
        return _stored.AsSpan(0, elements * ItemBytes);
    }
}

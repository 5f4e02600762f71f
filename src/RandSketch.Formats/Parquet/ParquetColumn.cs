using System.IO.Hashing;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Reads one column chunk row by row, holding one page at a time. The numbers are those of fields and constants in parquet.thrift.</summary>
internal sealed class ParquetColumn(InputSource source, ParquetLeaf leaf, ParquetChunk chunk)
{
    private const int DataPage = 0,
        DictionaryPage = 2,
        DataPageVersion2 = 3,
        PlainEncoding = 0,
        RunEncoding = 3;

    private long _position = chunk.Start;
    private long _leftInChunk = chunk.Values;
    private long _leftInPage;
    private byte[] _stored = [];
    private byte[] _page = [];
    private ParquetDictionary? _dictionary;
    private RunDecoder _repetitions = new([], 0);
    private RunDecoder _definitions = new([], 0);
    private ByteCursor? _plainFloats;
    private NextValue? _values;
    private Func<NextValue>? _startValues;
    private int? _nextRepetition;

    /// <summary>The definition level of the current entry, which tells a value from a null, an empty list or a null list.</summary>
    public int Level { get; private set; }

    public bool HasValue => Level == leaf.PresentLevel;

    /// <summary>Moves to the first entry of the next row. An entry's value must be taken before moving on.</summary>
    public void StartRow()
    {
        if (PeekRepetition() != 0)
        {
            throw new InvalidDataException($"column {Wording.Quote(leaf.Name)} has fewer rows than its row group");
        }

        Advance();
    }

    /// <summary>Moves to the row's next entry, if it has one.</summary>
    public bool NextInRow()
    {
        bool continues = leaf.Lists > 0 && PeekRepetition() > 0;
        if (continues)
        {
            Advance();
        }

        return continues;
    }

    /// <summary>A page of nulls alone may hold nothing to start a decoder from, so that waits for the first value.</summary>
    public ReadOnlySpan<byte> TakeValue() => (_values ??= _startValues!())();

    /// <summary>Takes at once the numbers that follow in an unbroken run: more items of this list or, outside lists, more rows. Returns how many.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int TakeRun(Span<double> numbers)
    {
        long run = Math.Min(_repetitions.RunOf(leaf.Lists), _definitions.RunOf(leaf.PresentLevel));
        int count = _nextRepetition is null
            ? (int)Math.Clamp(Math.Min(run, Math.Min(_leftInPage, _leftInChunk)), 0, numbers.Length)
            : 0;
        _repetitions.Skip(count);
        _definitions.Skip(count);
        (_leftInPage, _leftInChunk) = (_leftInPage - count, _leftInChunk - count);
        if (_plainFloats is not null)
        {
            new StoredType(NumberKind.Float, leaf.Type.Size).Convert(
                _plainFloats.Take((long)count * leaf.Type.Size),
                numbers
            );
            return count;
        }

        for (int i = 0; i < count; i++)
        {
            numbers[i] = leaf.Type.ToDouble(TakeValue());
        }

        return count;
    }

    private static int WidthOf(int level) => level == 0 ? 0 : BitOperations.Log2((uint)level) + 1;

    private static ArraySegment<byte> Reserve(ref byte[] buffer, int length)
    {
        buffer = buffer.Length < length ? GC.AllocateUninitializedArray<byte>(length + (length / 8)) : buffer;
        return new(buffer, 0, length);
    }

    private void Advance() => (_nextRepetition, Level) = (null, _definitions.Next());

    /// <summary>The repetition level of the next entry, or -1 at the end of the chunk.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PeekRepetition()
    {
        if (_nextRepetition is null && _leftInChunk > 0)
        {
            while (_leftInPage <= 0)
            {
                ReadPage();
            }

            (_leftInChunk, _leftInPage, _nextRepetition) = (_leftInChunk - 1, _leftInPage - 1, _repetitions.Next());
        }

        return _nextRepetition ?? -1;
    }

    private void ReadPage()
    {
        var header = ReadHeader();
        long size = header[2],
            storedSize = header[3];
        if (
            storedSize < 0
            || storedSize > Math.Min(source.Length - _position, Limits.ParquetPageBytes)
            || size < 0
            || size > Math.Min(Limits.ParquetPageBytes, storedSize * Limits.ParquetExpansion)
        )
        {
            throw new InvalidDataException(
                $"a page claims {size} bytes, more than the file holds or the limit of {Limits.ParquetPageBytes >> 20} MB"
            );
        }

        var stored = Reserve(ref _stored, (int)storedSize);
        source.ReadExactly(stored, _position);
        _position += storedSize;
        if (header.Integer(4) is { } checksum && (uint)checksum != Crc32.HashToUInt32(stored))
        {
            throw new InvalidDataException("a page does not match its checksum");
        }

        switch (header[1])
        {
            case DictionaryPage:
                byte[] values = new byte[size];
                ParquetCodecs.Decompress(chunk.Codec, stored, values);
                _dictionary = new(values, leaf.Type);
                break;
            case DataPage:
                StartPage(header.Required(5), Expand(chunk.Codec, stored, size));
                break;
            case DataPageVersion2:
                StartVersion2Page(header.Required(8), new(stored), size);
                break;
        }
    }

    /// <summary>A header does not state its length, and statistics can make it long, so the guess grows until it parses.</summary>
    private ThriftStruct ReadHeader()
    {
        long most = Math.Min(source.Length - _position, Limits.HeaderBytes);
        for (long guess = 1024; ; guess *= 16)
        {
            byte[] bytes = new byte[Math.Min(guess, most)];
            source.ReadExactly(bytes, _position);
            try
            {
                var input = new ByteCursor(bytes);
                var header = new ThriftStruct(input);
                _position += input.Position;
                return header;
            }
            catch (InvalidDataException) when (guess < most) { }
        }
    }

    private ByteCursor Expand(long codec, ArraySegment<byte> stored, long size)
    {
        var page = Reserve(
            ref _page,
            size >= 0 ? (int)size : throw new InvalidDataException("a page is smaller than its levels")
        );
        ParquetCodecs.Decompress(codec, stored, page);
        return new(page);
    }

    private void StartPage(ThriftStruct header, ByteCursor page)
    {
        if ((leaf.PresentLevel > 0 && header[3] != RunEncoding) || (leaf.Lists > 0 && header[4] != RunEncoding))
        {
            throw new InvalidDataException("its levels use the retired BIT_PACKED encoding");
        }

        Start(
            header[1],
            leaf.Lists > 0 ? page.TakeCounted() : [],
            leaf.PresentLevel > 0 ? page.TakeCounted() : [],
            header[2],
            page
        );
    }

    /// <summary>Here the levels are never compressed, and the values need not be.</summary>
    private void StartVersion2Page(ThriftStruct header, ByteCursor stored, long size)
    {
        var (repetitions, definitions) = (stored.Take(header[6]), stored.Take(header[5]));
        Start(
            header[1],
            repetitions,
            definitions,
            header[4],
            Expand(
                header.Integer(7) == 0 ? 0 : chunk.Codec,
                stored.Take(stored.Remaining),
                size - repetitions.Count - definitions.Count
            )
        );
    }

    private void Start(
        long entries,
        ArraySegment<byte> repetitions,
        ArraySegment<byte> definitions,
        long encoding,
        ByteCursor values
    )
    {
        (_leftInPage, _repetitions, _definitions) = (
            entries,
            new(repetitions, WidthOf(leaf.Lists)),
            new(definitions, WidthOf(leaf.PresentLevel))
        );
        _plainFloats =
            encoding == PlainEncoding && leaf.Type.Physical is PhysicalType.Float or PhysicalType.Double
                ? values
                : null;
        (_values, _startValues) = (null, () => ParquetValues.Decoder(encoding, values, leaf.Type, _dictionary));
    }
}

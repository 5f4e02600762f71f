namespace RandSketch.Formats;

/// <summary>Parquet's mix of repeated and bit-packed runs, used for levels, dictionary indices and truth values.</summary>
internal sealed class RunDecoder(ArraySegment<byte> bytes, int width)
{
    private readonly ByteCursor _input =
        width <= 32 ? new(bytes) : throw new InvalidDataException("packed values are wider than 32 bits");
    private ArraySegment<byte> _packed;
    private bool _isPacked;
    private long _left;
    private long _bit;
    private int _repeated;

    /// <summary>How many of the next values are known to equal <paramref name="value"/> without unpacking them.</summary>
    public long RunOf(int value) =>
        _repeated != value || _isPacked ? 0
        : width == 0 ? long.MaxValue
        : _left;

    /// <summary>Passes over values within the run that <see cref="RunOf"/> found.</summary>
    public void Skip(long count) => _left -= count;

    public int Next()
    {
        if (width == 0)
        {
            return 0;
        }

        while (_left == 0)
        {
            StartRun();
        }

        _left--;
        return _isPacked ? (int)ByteCursor.Bits(_packed, (_bit += width) - width, width) : _repeated;
    }

    private void StartRun()
    {
        ulong header = _input.Unsigned();
        long count = (long)Math.Min(header >> 1, int.MaxValue);
        _isPacked = (header & 1) == 1;
        if (_isPacked)
        {
            // Some writers leave the padding out of the last run.
            (_packed, _left, _bit) = (_input.Take(Math.Min(count * width, _input.Remaining)), 8 * count, 0);
        }
        else
        {
            (_repeated, _left) = ((int)ByteCursor.Bits(_input.Take((width + 7) / 8), 0, width), count);
        }
    }
}

/// <summary>Integers stored as differences, bit-packed in groups that each have their own width.</summary>
internal sealed class DeltaDecoder
{
    private const int LargestBlock = 1 << 20;

    private readonly ByteCursor _input;
    private readonly long _groupsPerBlock;
    private readonly long _groupLength;
    private ArraySegment<byte> _widths = ArraySegment<byte>.Empty;
    private ArraySegment<byte> _packed;
    private long _left;
    private long _inGroup = -1;
    private long _least;
    private long _value;
    private int _width;

    public DeltaDecoder(ByteCursor input)
    {
        (_input, ulong block, ulong groups, _left, _value) = (
            input,
            input.Unsigned(),
            input.Unsigned(),
            (long)input.Unsigned(),
            input.Signed()
        );
        (_groupsPerBlock, _groupLength) =
            groups > 0 && groups <= block && block <= LargestBlock
                ? ((long)groups, (long)(block / groups))
                : throw new InvalidDataException("a delta-encoded block has an impossible size");
    }

    /// <summary>Starts a decoder, and moves <paramref name="input"/> past all that it will read.</summary>
    public static DeltaDecoder Take(ByteCursor input)
    {
        int start = input.Position;
        var scout = new DeltaDecoder(input);
        for (long left = scout._left - 1; left > 0; left -= scout._groupLength)
        {
            scout.StartGroup();
        }

        return new(new(input.Since(start)));
    }

    public long Next()
    {
        if (_left-- <= 0)
        {
            throw new InvalidDataException("delta-encoded values end too soon");
        }

        if (_inGroup < 0)
        {
            _inGroup = _groupLength;
            return _value;
        }

        if (_inGroup == _groupLength)
        {
            StartGroup();
        }

        return _value += _least + (long)ByteCursor.Bits(_packed, _inGroup++ * _width, _width);
    }

    private void StartGroup()
    {
        if (_widths.Count == 0)
        {
            (_least, _widths) = (_input.Signed(), _input.Take(_groupsPerBlock));
        }

        (_width, _widths, _inGroup) = (
            _widths[0] <= 64 ? _widths[0] : throw new InvalidDataException("a delta is wider than 64 bits"),
            _widths[1..],
            0
        );
        _packed = _input.Take(Math.Min(_groupLength * _width / 8, _input.Remaining));
    }
}

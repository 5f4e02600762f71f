namespace RandSketch.Formats;

/// <summary>Parquet's DELTA_BINARY_PACKED encoding: a first integer, then the differences between neighbours.</summary>
/// <remarks>
/// The differences come in blocks. A block states its least difference, and a bit width for each of its miniblocks. A
/// miniblock packs how far each difference lies above the least.
/// </remarks>
internal sealed class DeltaDecoder
{
    // A larger block is taken for damage. The bound keeps the sizes that follow from it far from overflow.
    private const int LargestBlock = 1 << 20;

    // In place of a position in the miniblock: the header's own value has not been returned yet.
    private const int BeforeFirstValue = -1;

    private readonly ByteCursor _input;
    private readonly long _miniblocksPerBlock;
    private readonly long _miniblockLength;
    private long _valuesLeft;
    private long _value;

    // The current block, with the widths of the miniblocks that it has left.
    private long _leastDelta;
    private ArraySegment<byte> _bitWidths = ArraySegment<byte>.Empty;

    // The current miniblock.
    private ArraySegment<byte> _packed;
    private int _bitWidth;
    private long _inMiniblock = BeforeFirstValue;

    public DeltaDecoder(ByteCursor input)
    {
        _input = input;
        ulong blockLength = input.ReadVarint();
        ulong miniblocks = input.ReadVarint();
        _valuesLeft = (long)input.ReadVarint();
        _value = input.ReadZigzag();
        if (miniblocks == 0 || miniblocks > blockLength || blockLength > LargestBlock)
        {
            throw new InvalidDataException("a delta-encoded block has an impossible size");
        }

        _miniblocksPerBlock = (long)miniblocks;
        _miniblockLength = (long)(blockLength / miniblocks);
    }

    /// <summary>Starts a decoder, and moves <paramref name="input"/> past all that it will read.</summary>
    public static DeltaDecoder Take(ByteCursor input)
    {
        // The data does not state its length in bytes, so a first decoder walks the miniblocks to find its end.
        int start = input.Position;
        var walker = new DeltaDecoder(input);
        for (long deltas = walker._valuesLeft - 1; deltas > 0; deltas -= walker._miniblockLength)
        {
            walker.StartMiniblock();
        }

        return new(new ByteCursor(input.Since(start)));
    }

    public long Next()
    {
        if (_valuesLeft <= 0)
        {
            throw new InvalidDataException("delta-encoded values end too soon");
        }

        _valuesLeft--;
        if (_inMiniblock == BeforeFirstValue)
        {
            // The next call starts the first miniblock.
            _inMiniblock = _miniblockLength;
            return _value;
        }

        if (_inMiniblock == _miniblockLength)
        {
            StartMiniblock();
        }

        long aboveLeast = (long)ByteCursor.Bits(_packed, _inMiniblock * _bitWidth, _bitWidth);
        _inMiniblock++;
        _value += _leastDelta + aboveLeast;
        return _value;
    }

    private void StartMiniblock()
    {
        if (_bitWidths.Count == 0)
        {
            _leastDelta = _input.ReadZigzag();
            _bitWidths = _input.Take(_miniblocksPerBlock);
        }

        _bitWidth = _bitWidths[0];
        if (_bitWidth > 64)
        {
            throw new InvalidDataException("a delta is wider than 64 bits");
        }

        _bitWidths = _bitWidths[1..];
        _inMiniblock = 0;
        _packed = _input.Take(Math.Min(_miniblockLength * _bitWidth / 8, _input.Remaining));
    }
}

namespace RandSketch.Formats;

/// <summary>
/// Parquet's RLE encoding of levels, dictionary indices and truth values. Each run is either one value repeated, or
/// different values bit-packed.
/// </summary>
internal sealed class RunDecoder
{
    // A packed run states its length in groups of this many values, so each group fills whole bytes.
    private const int ValuesPerGroup = 8;

    private readonly ByteCursor _input;
    private readonly int _bitWidth;
    private bool _isPacked;
    private long _leftInRun;
    private int _repeated;
    private ArraySegment<byte> _packed;
    private long _nextBit;

    /// <summary>With a width of 0, every value is 0 and no bytes are read.</summary>
    public RunDecoder(ArraySegment<byte> bytes, int bitWidth)
    {
        if (bitWidth > 32)
        {
            throw new InvalidDataException("packed values are wider than 32 bits");
        }

        _input = new(bytes);
        _bitWidth = bitWidth;
    }

    /// <summary>How many of the next values are known to equal <paramref name="value"/> without unpacking.</summary>
    public long RunOf(int value)
    {
        if (_repeated != value || _isPacked)
        {
            return 0;
        }

        return _bitWidth == 0 ? long.MaxValue : _leftInRun;
    }

    /// <summary>Passes over values within the run that <see cref="RunOf"/> found.</summary>
    public void Skip(long count) => _leftInRun -= count;

    public int Next()
    {
        if (_bitWidth == 0)
        {
            return 0;
        }

        while (_leftInRun == 0)
        {
            StartRun();
        }

        _leftInRun--;
        if (!_isPacked)
        {
            return _repeated;
        }

        int value = (int)ByteCursor.Bits(_packed, _nextBit, _bitWidth);
        _nextBit += _bitWidth;
        return value;
    }

    private void StartRun()
    {
        // The header's lowest bit gives the kind of run, and the other bits its length.
        ulong header = _input.ReadVarint();
        long length = (long)Math.Min(header >> 1, int.MaxValue);
        _isPacked = (header & 1) == 1;
        if (_isPacked)
        {
            // Some writers leave the padding out of the last run.
            _packed = _input.Take(Math.Min(length * _bitWidth, _input.Remaining));
            _leftInRun = ValuesPerGroup * length;
            _nextBit = 0;
        }
        else
        {
            int valueBytes = (_bitWidth + 7) / 8;
            _repeated = (int)ByteCursor.Bits(_input.Take(valueBytes), 0, _bitWidth);
            _leftInRun = length;
        }
    }
}

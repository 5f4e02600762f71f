using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// One-bit codes, laid out for <see cref="SignScan"/> in blocks of 64 rows. A row's record is its code and then three
/// floats: a constant, a slope and a spread.
/// </summary>
/// <remarks>
/// A block has 64 bytes for each byte of the code, and row r's is at 4·(r mod 16) + r div 16. Then come 64 floats for
/// each factor. A place without a row has an infinite constant.
/// </remarks>
internal sealed unsafe class SignBlocks
{
    public const int BlockRows = 64;
    public const int Factors = 3;

    private readonly AlignedBuffer<byte> _memory;
    private readonly int _blocks;

    public SignBlocks(int codeBytes, int rows)
    {
        CodeBytes = codeBytes;
        _blocks = BlocksFor(rows);
        _memory = new((long)_blocks * BlockBytes, zeroed: true);
        for (int block = 0; block < _blocks; block++)
        {
            FactorsOf(block)[..BlockRows].Fill(float.PositiveInfinity);
        }
    }

    public int CodeBytes { get; }

    public int BlockBytes => BlockRows * RecordBytes(CodeBytes);

    /// <summary>It is valid while this object is reachable.</summary>
    public byte* Start => _memory.Start;

    public static int RecordBytes(int codeBytes) => codeBytes + (Factors * sizeof(float));

    public static int BlocksFor(int rows) => (int)((rows + (long)BlockRows - 1) / BlockRows);

    public Span<byte> Block(int block) => _memory.Span((long)block * BlockBytes, BlockBytes);

    /// <summary>These blocks if they have room for so many rows, and otherwise a larger copy.</summary>
    public SignBlocks WithRoomFor(int rows)
    {
        if (BlocksFor(rows) <= _blocks)
        {
            return this;
        }

        int roomy = (int)Math.Clamp((long)_blocks * BlockRows * 5 / 4, rows, int.MaxValue);
        var larger = new SignBlocks(CodeBytes, roomy);
        for (int block = 0; block < _blocks; block++)
        {
            Block(block).CopyTo(larger.Block(block));
        }

        return larger;
    }

    [MethodImpl(Compile.Hot)]
    public void Set(int row, ReadOnlySpan<byte> record)
    {
        var block = Block(row / BlockRows)[PlaceOf(row)..];
        for (int i = 0; i < CodeBytes; i++)
        {
            block[i * BlockRows] = record[i];
        }

        var factors = FactorsOf(row / BlockRows)[(row % BlockRows)..];
        for (int i = 0; i < Factors; i++)
        {
            factors[i * BlockRows] = MemoryMarshal.Read<float>(record[(CodeBytes + (i * sizeof(float)))..]);
        }
    }

    [MethodImpl(Compile.Hot)]
    public void Get(int row, Span<byte> record)
    {
        var block = Block(row / BlockRows)[PlaceOf(row)..];
        for (int i = 0; i < CodeBytes; i++)
        {
            record[i] = block[i * BlockRows];
        }

        var factors = FactorsOf(row / BlockRows)[(row % BlockRows)..];
        for (int i = 0; i < Factors; i++)
        {
            MemoryMarshal.Write(record[(CodeBytes + (i * sizeof(float)))..], factors[i * BlockRows]);
        }
    }

    private static int PlaceOf(int row) => (4 * (row % 16)) + (row % BlockRows / 16);

    private Span<float> FactorsOf(int block) =>
        MemoryMarshal.Cast<byte, float>(Block(block)[(CodeBytes * BlockRows)..]);
}

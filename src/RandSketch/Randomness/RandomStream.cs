namespace RandSketch;

/// <summary>What a stream's bits are for. The numbers are part of the map format, and never change.</summary>
internal enum StreamUse : byte
{
    Gaussian = 1,
    Orthonormal = 2,
    Sign = 3,
    Achlioptas = 4,
    BernoulliValues = 5,
    BernoulliMask = 6,
    FjltSigns = 7,
    FjltValues = 8,
    FjltMask = 9,
    SrhtSigns = 10,
    SrhtSample = 11,
    CountSketch = 12,
    Sparse = 13,
    FastSigns = 14,
    FastBlocks = 15,
    FastSample = 16,
    FastDense = 17,
    UnitVector = 18,
    Fingerprint = 19,
    RowSample = 20,
    Probe = 21,
    SvdStart = 22,
    SvdLeftFill = 23,
    SvdRightFill = 24,
    SvdLastLeftFill = 25,
    SvdLastRightFill = 26,
    FeatureLengths = 27,
    ClusterSample = 28,
    ClusterSeeds = 29,
}

/// <summary>A seed, with the draw and the part of a composition, which together select independent bits.</summary>
internal readonly record struct RandomKey(ulong Seed, ushort Draw = 0, byte Part = 0)
{
    public RandomStream Stream(StreamUse use) => new(Seed, (uint)use | ((uint)Part << 8) | ((uint)Draw << 16));
}

/// <summary>
/// Philox4x32-10 (Salmon, Moraes, Dror, Shaw, 2011) as a table of words: word w of line j is word w mod 4
/// of the output for the counter (w div 4, low half of j, high half of j, tag). Any part can be made alone.
/// </summary>
internal readonly record struct RandomStream(ulong Key, uint Tag)
{
    public const uint Multiplier0 = 0xD2511F53;
    public const uint Multiplier1 = 0xCD9E8D57;
    public const uint KeyStep0 = 0x9E3779B9;
    public const uint KeyStep1 = 0xBB67AE85;
    public const int Rounds = 10;

    public (uint, uint, uint, uint) Block(uint block, ulong line)
    {
        (uint a, uint b, uint c, uint d) = (block, (uint)line, (uint)(line >> 32), Tag);
        (uint key0, uint key1) = ((uint)Key, (uint)(Key >> 32));
        for (int round = 0; round < Rounds; round++)
        {
            (ulong product0, ulong product1) = ((ulong)a * Multiplier0, (ulong)c * Multiplier1);
            (a, b, c, d) = (
                (uint)(product1 >> 32) ^ b ^ key0,
                (uint)product1,
                (uint)(product0 >> 32) ^ d ^ key1,
                (uint)product0
            );
            (key0, key1) = (key0 + KeyStep0, key1 + KeyStep1);
        }

        return (a, b, c, d);
    }

    /// <summary>A number below <paramref name="bound"/>, from the first 64 bits of a block, so the bias is under bound/2⁶⁴.</summary>
    public long Below(long bound, uint block, ulong line)
    {
        var (low, high, _, _) = Block(block, line);
        return (long)Math.BigMul(((ulong)high << 32) | low, (ulong)bound, out _);
    }

    /// <summary>A number from 0 to just under 1.</summary>
    public double Fraction(uint block, ulong line) => Below(1L << 53, block, line) / (double)(1L << 53);

    /// <summary>The first <paramref name="count"/> items of a uniform permutation, by Fisher–Yates from the front, so a longer sample extends a shorter one.</summary>
    public int[] Sample(int population, int count, ulong line = 0)
    {
        int[] items = new int[population];
        for (int i = 0; i < population; i++)
        {
            items[i] = i;
        }

        for (int i = 0; i < count; i++)
        {
            int other = i + (int)Below(population - i, (uint)i, line);
            (items[i], items[other]) = (items[other], items[i]);
        }

        return items[..count];
    }
}

namespace RandSketch;

/// <summary>
/// Philox4x32-10 (Salmon, Moraes, Dror, Shaw, 2011) as a table of words: word w of line j is word w mod 4
/// of the output for the counter (w div 4, low half of j, high half of j, tag). Any part can be made alone.
/// </summary>
internal readonly record struct RandomStream(ulong Key, uint Tag)
{
    // These five are the constants of the Philox paper.
    public const uint Multiplier0 = 0xD2511F53;
    public const uint Multiplier1 = 0xCD9E8D57;
    public const uint KeyStep0 = 0x9E3779B9;
    public const uint KeyStep1 = 0xBB67AE85;
    public const int Rounds = 10;

    // A double holds 53 bits, so it can tell this many evenly spaced fractions apart.
    private const long FractionSteps = 1L << 53;

    /// <summary>The four words of a line that start at word 4·<paramref name="block"/>.</summary>
    public (uint, uint, uint, uint) Block(uint block, ulong line)
    {
        uint a = block;
        uint b = (uint)line;
        uint c = (uint)(line >> 32);
        uint d = Tag;
        uint key0 = (uint)Key;
        uint key1 = (uint)(Key >> 32);
        for (int round = 0; round < Rounds; round++)
        {
            ulong product0 = (ulong)a * Multiplier0;
            ulong product1 = (ulong)c * Multiplier1;
            a = (uint)(product1 >> 32) ^ b ^ key0;
            b = (uint)product1;
            c = (uint)(product0 >> 32) ^ d ^ key1;
            d = (uint)product0;
            key0 += KeyStep0;
            key1 += KeyStep1;
        }

        return (a, b, c, d);
    }

    /// <summary>
    /// A number below <paramref name="bound"/>, from the first 64 bits of a block, so the bias is under bound/2⁶⁴.
    /// </summary>
    public long Below(long bound, uint block, ulong line)
    {
        var (low, high, _, _) = Block(block, line);
        ulong bits = ((ulong)high << 32) | low;

        // The high half of the product is ⌊bound·bits/2⁶⁴⌋.
        return (long)Math.BigMul(bits, (ulong)bound, out _);
    }

    /// <summary>A number from 0 to just under 1.</summary>
    public double Fraction(uint block, ulong line) => Below(FractionSteps, block, line) / (double)FractionSteps;

    /// <summary>
    /// The first <paramref name="count"/> items of a uniform permutation. Fisher–Yates runs from the front, so a longer
    /// sample extends a shorter one.
    /// </summary>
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

namespace RandSketch;

/// <summary>A seed, with the draw and the part of a composition, which together select independent bits.</summary>
internal readonly record struct RandomKey(ulong Seed, ushort Draw = 0, byte Part = 0)
{
    public RandomStream Stream(StreamUse use)
    {
        // From its low end, the tag holds a byte of use, a byte of part and two bytes of draw.
        uint tag = (uint)use | ((uint)Part << 8) | ((uint)Draw << 16);
        return new RandomStream(Seed, tag);
    }
}

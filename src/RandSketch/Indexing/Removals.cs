namespace RandSketch;

/// <summary>The slots whose rows were removed. It never changes, and a larger set shares most of its memory.</summary>
internal sealed class Removals(ulong[]?[] chunks, int count)
{
    // A removal copies the list of chunks and one chunk. At this size, both are about a kilobyte for a million rows.
    private const int ChunkSlots = 8192;
    private const int WordBits = 64;

    public static Removals None { get; } = new([], 0);

    public int Count => count;

    public bool Contains(int slot) =>
        slot / ChunkSlots < chunks.Length
        && chunks[slot / ChunkSlots] is { } words
        && (words[slot % ChunkSlots / WordBits] & Bit(slot)) != 0;

    /// <summary>The slots must differ, and none may be removed already.</summary>
    public Removals With(int[] slots)
    {
        if (slots is [])
        {
            return this;
        }

        var all = new ulong[]?[Math.Max(chunks.Length, (slots.Max() / ChunkSlots) + 1)];
        chunks.CopyTo(all, 0);
        foreach (var group in slots.GroupBy(slot => slot / ChunkSlots))
        {
            ulong[] words = all[group.Key]?.ToArray() ?? new ulong[ChunkSlots / WordBits];
            foreach (int slot in group)
            {
                words[slot % ChunkSlots / WordBits] |= Bit(slot);
            }

            all[group.Key] = words;
        }

        return new(all, count + slots.Length);
    }

    private static ulong Bit(int slot) => 1UL << (slot % WordBits);
}

using System.Collections;

namespace RandSketch;

/// <summary>The slots that a search may find: those that are in use, and pass its filter.</summary>
internal sealed class SlotMask
{
    private readonly int _slots;

    // Null if every slot is allowed, or if the list alone says which.
    private readonly Func<int, bool>? _test;
    private int[]? _listed;
    private BitArray? _bits;

    private SlotMask(int slots, Func<int, bool>? test, int[]? listed, int? knownCount)
    {
        _slots = slots;
        _test = test;
        _listed = listed;
        KnownCount = knownCount;
    }

    /// <summary>Null for a predicate, which would have to be asked about every slot.</summary>
    public int? KnownCount { get; }

    public int Count => KnownCount ?? Slots.Length;

    public bool AllowsAll => KnownCount == _slots;

    /// <summary>The allowed slots, ascending.</summary>
    public int[] Slots => _listed ??= [.. Enumerable.Range(0, _slots).Where(Allows)];

    public static SlotMask InUse(int slots, Removals removals) =>
        new(slots, removals.Count == 0 ? null : slot => !removals.Contains(slot), null, slots - removals.Count);

    /// <summary>The list must be ascending.</summary>
    public static SlotMask Of(int slots, int[] listed) => new(slots, test: null, listed, listed.Length);

    public static SlotMask Where(int slots, Func<int, bool> test) => new(slots, test, listed: null, knownCount: null);

    public bool Allows(int slot) => _test?.Invoke(slot) ?? (AllowsAll || (_bits ??= ListAsBits())[slot]);

    /// <summary>A mask that has asked any predicate already, so that several threads can use it.</summary>
    public SlotMask Evaluated() => KnownCount is null ? Of(_slots, Slots) : this;

    private BitArray ListAsBits()
    {
        var bits = new BitArray(_slots);
        foreach (int slot in _listed!)
        {
            bits[slot] = true;
        }

        return bits;
    }
}

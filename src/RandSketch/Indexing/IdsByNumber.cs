using System.Collections;

namespace RandSketch;

/// <summary>The id of each row number that was ever given out. A removed row's is empty.</summary>
internal sealed class IdsByNumber(RowNames names, Removals removals) : IReadOnlyList<string>
{
    public int Count => names.NextNumber;

    public string this[int index]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfNegative(index);
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, Count);
            int slot = names.Numbers.Count == Count ? index : names.SlotOf(index);
            return slot < 0 || removals.Contains(slot) ? "" : names.IdOf(slot);
        }
    }

    public IEnumerator<string> GetEnumerator() => Enumerable.Range(0, Count).Select(row => this[row]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}

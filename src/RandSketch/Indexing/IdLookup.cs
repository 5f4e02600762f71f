using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// Finds the slots that have an id. It takes in new slots and drops removed ones as it is asked, so it must always be
/// asked about the newest names. It serves one thread at a time.
/// </summary>
internal sealed class IdLookup
{
    private const int NoSlot = -1;

    // The slots of one id make a chain, from the last back to the first.
    private readonly Dictionary<string, int> _last = new(StringComparer.Ordinal);
    private readonly List<int> _earlier = [];

    /// <summary>The slots in use that have any of the ids, ascending.</summary>
    public int[] Find(IEnumerable<string> ids, RowNames names, Removals removals)
    {
        TakeIn(names);
        List<int> found = [];
        foreach (string id in ids.Distinct(StringComparer.Ordinal))
        {
            if (names.SlotNamedByNumber(id) is >= 0 and int numbered && !removals.Contains(numbered))
            {
                found.Add(numbered);
            }

            if (_last.ContainsKey(id))
            {
                FollowChain(ref CollectionsMarshal.GetValueRefOrNullRef(_last, id), removals, found);
            }
        }

        found.Sort();
        return [.. found];
    }

    private void TakeIn(RowNames names)
    {
        for (int slot = _earlier.Count; names.HasIds && slot < names.Ids.Count; slot++)
        {
            int earlier = NoSlot;
            if (names.Ids[slot] is { } id)
            {
                earlier = _last.GetValueOrDefault(id, NoSlot);
                _last[id] = slot;
            }

            _earlier.Add(earlier);
        }
    }

    /// <summary>Removed slots are cut out, or replacing one id again and again would get ever slower.</summary>
    private void FollowChain(ref int link, Removals removals, List<int> found)
    {
        var earlier = CollectionsMarshal.AsSpan(_earlier);
        while (link != NoSlot)
        {
            if (removals.Contains(link))
            {
                link = earlier[link];
            }
            else
            {
                found.Add(link);
                link = ref earlier[link];
            }
        }
    }
}

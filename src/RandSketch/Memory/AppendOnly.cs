namespace RandSketch;

/// <summary>
/// A list that never changes. A longer one shares its array, so appending costs only the new items. Only the newest
/// list of a line may be appended to.
/// </summary>
internal readonly struct AppendOnly<TItem>(TItem[] items, int count)
{
    public static AppendOnly<TItem> Empty => new([], 0);

    public int Count => count;

    public ReadOnlySpan<TItem> Span => new(items, 0, count);

    public TItem this[int index] => items[index];

    public AppendOnly<TItem> With(ReadOnlySpan<TItem> added)
    {
        int needed = checked(count + added.Length);
        var target = items;
        if (needed > target.Length)
        {
            target = new TItem[Math.Max(needed, Math.Min(count * 3L / 2, Array.MaxLength))];
            Span.CopyTo(target);
        }

        added.CopyTo(target.AsSpan(count));
        return new(target, needed);
    }

    public AppendOnly<TItem> Pick(int[] chosen)
    {
        var all = items;
        return new(Array.ConvertAll(chosen, index => all[index]), chosen.Length);
    }
}

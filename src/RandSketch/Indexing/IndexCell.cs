namespace RandSketch;

/// <summary>The rows that are nearest to one centre. It never changes, and a longer cell shares its memory.</summary>
/// <param name="Slots">The rows' slots, ascending.</param>
/// <param name="Radii">Each row's distance from the centre, in the code space.</param>
/// <param name="Signs">The rows' one-bit codes. It is null if the store's own codes are scanned.</param>
/// <param name="LargestRadius">The largest of the radii.</param>
internal sealed record IndexCell(AppendOnly<int> Slots, AppendOnly<float> Radii, SignBlocks? Signs, float LargestRadius)
{
    // The median is taken among this many rows at most, so that adding a row to a huge cell stays cheap.
    private const int MedianRows = 128;

    public int Count => Slots.Count;

    public static IndexCell Empty(int? codeBytes) =>
        new(AppendOnly<int>.Empty, AppendOnly<float>.Empty, codeBytes is { } bytes ? new(bytes, 0) : null, 0);

    public float FindMedianRadius() =>
        Count == 0
            ? 0
            : TypicalRow.SortForMedian<float>(Array.ConvertAll(Spacing.Even(Count, MedianRows), row => Radii[row]));

    /// <summary>The caller then sets the new rows' signs.</summary>
    public IndexCell With(int[] slots, float[] radii) =>
        new(
            Slots.With(slots),
            Radii.With(radii),
            Signs?.WithRoomFor(Count + slots.Length),
            radii.Aggregate(LargestRadius, Math.Max)
        );

    /// <summary>A copy with new slots. A row goes if its new slot is negative.</summary>
    public IndexCell Renumbered(int[] newSlots)
    {
        int[] kept = [.. Enumerable.Range(0, Count).Where(row => newSlots[Slots[row]] >= 0)];
        var cell = Empty(Signs?.CodeBytes)
            .With(Array.ConvertAll(kept, row => newSlots[Slots[row]]), Array.ConvertAll(kept, row => Radii[row]));
        if (Signs is not null)
        {
            byte[] record = new byte[SignBlocks.RecordBytes(Signs.CodeBytes)];
            for (int row = 0; row < kept.Length; row++)
            {
                Signs.Get(kept[row], record);
                cell.Signs!.Set(row, record);
            }
        }

        return cell;
    }
}

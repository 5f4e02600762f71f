namespace RandSketch;

/// <summary>
/// All the cells of an index, and what a query needs to know of each before scanning it. It never changes.
/// </summary>
/// <param name="Centers">The centres.</param>
/// <param name="Cells">The rows of each.</param>
/// <param name="MedianRadii">
/// For each cell, padded as the centres' arrays are. It is NaN where there are no rows.
/// </param>
/// <param name="LargestRadii">For each cell, with a little to spare, padded alike.</param>
internal sealed record CellSet(CellCenters Centers, IndexCell[] Cells, float[] MedianRadii, float[] LargestRadii)
{
    // Covers the rounding of the radii.
    private const float RadiusMargin = 1.001f;

    /// <summary>How many rows there were when the centres were fitted.</summary>
    public int FittedRows { get; init; }

    /// <summary>How many rows have joined since.</summary>
    public int AddedRows { get; init; }

    public CodeSpace Space => Centers.Space;

    public int? CodeBytes => Cells[0].Signs?.CodeBytes;

    /// <summary>The bytes that the cells keep for each row.</summary>
    public int BytesPerRow =>
        sizeof(int) + sizeof(float) + (CodeBytes is { } bytes ? SignBlocks.RecordBytes(bytes) : 0);

    public static CellSet Empty(CellCenters centers, bool hasSigns)
    {
        float[] none = new float[centers.Padded];
        Array.Fill(none, float.NaN);
        var empty = IndexCell.Empty(hasSigns ? centers.Space.Padded / 8 : null);
        return new(centers, [.. Enumerable.Repeat(empty, centers.Count)], none, new float[centers.Padded]);
    }

    /// <summary>A set in which the listed cells have been replaced.</summary>
    public CellSet Changing(int[] changed, Func<int, IndexCell> replacement, RunOptions run)
    {
        var next = this with { Cells = [.. Cells], MedianRadii = [.. MedianRadii], LargestRadii = [.. LargestRadii] };
        ParallelLoop.For(changed.Length, run, (i, _) =>
        {
            var cell = replacement(changed[i]);
            next.Cells[changed[i]] = cell;
            next.MedianRadii[changed[i]] = cell.Count == 0 ? float.NaN : cell.FindMedianRadius();
            next.LargestRadii[changed[i]] = cell.LargestRadius * RadiusMargin;
        });
        return next;
    }

    /// <summary>A copy that holds only the listed slots, renumbered from 0.</summary>
    public CellSet Keep(int[] slots, int allSlots, RunOptions run)
    {
        int[] newSlots = new int[allSlots];
        Array.Fill(newSlots, -1);
        for (int i = 0; i < slots.Length; i++)
        {
            newSlots[slots[i]] = i;
        }

        return Changing([.. Enumerable.Range(0, Cells.Length)], cell => Cells[cell].Renumbered(newSlots), run);
    }
}

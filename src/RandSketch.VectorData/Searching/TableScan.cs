namespace RandSketch.VectorData;

/// <summary>Answers a call by looking at every record's columns. Ties go by slot, so pages do not overlap.</summary>
internal static class TableScan
{
    // Texts are ordered by code unit, so that every machine agrees. Null comes first.
    private static readonly Comparer<object?> ValueOrder = Comparer<object?>.Create(
        (left, right) =>
            left is string text
                ? string.CompareOrdinal(text, (string?)right)
                : Comparer<object?>.Default.Compare(left, right)
    );

    public static LogEntry[] Find(RecordTable table, Selection selection, SortKey[] order)
    {
        var passes = selection.Filter?.Invoke(table);
        var slots = Enumerable
            .Range(0, table.SlotLimit)
            .Where(slot => table.IsInUse(slot) && passes?.Invoke(slot) != false);

        // Each sort is stable, so the last one decides most.
        foreach (var key in order.Reverse())
        {
            var values = table.Values(key.Column);
            slots = key.Ascending
                ? slots.OrderBy(values.GetValue, ValueOrder)
                : slots.OrderByDescending(values.GetValue, ValueOrder);
        }

        return [.. slots.Skip(selection.Skip).Take(selection.Top).Select(table.Read)];
    }

    public static Hit[] Search(RecordTable table, VectorQuery query, Geometry geometry, Selection selection)
    {
        var passes = selection.Filter?.Invoke(table);
        var vectors = (MeasuredVector?[])table.Values(new VectorColumn(query.Field));
        List<(int Slot, double Distance)> scored = [];
        for (int slot = 0; slot < table.SlotLimit; slot++)
        {
            if (vectors[slot] is { } vector && passes?.Invoke(slot) != false)
            {
                scored.Add((slot, vector.DistanceTo(query.Vector, geometry)));
            }
        }

        var best = scored.OrderBy(hit => hit.Distance).Skip(selection.Skip).Take(selection.Top);
        return [.. best.Select(hit => new Hit(table.Read(hit.Slot), hit.Distance))];
    }
}

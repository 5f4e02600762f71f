namespace RandSketch.VectorData;

/// <summary>Gives the test of a slot in use, which holds until the table next changes.</summary>
internal delegate Func<int, bool> RecordFilter(RecordTable table);

/// <summary>
/// Which records a call wants: of those that pass the filter, <paramref name="Top"/> after the first few.
/// </summary>
internal sealed record Selection(RecordFilter? Filter, int Skip, int Top)
{
    /// <summary>How many of a table's best records must be found.</summary>
    public int DepthIn(RecordTable table) => (int)Math.Min((long)Skip + Top, table.Count);
}

internal sealed record SortKey(ColumnDefinition Column, bool Ascending);

/// <summary>A recall of 1 asks for an exact search. The model is the one that made the vector, if known.</summary>
internal sealed record VectorQuery(int Field, MeasuredVector Vector, string? Model, double Recall);

internal readonly record struct Hit(LogEntry Entry, double Distance);

namespace RandSketch.Formats;

/// <summary>Takes the rows of a row group's identity columns, side by side.</summary>
internal sealed class IdentityCursors(RowGroup group, TableColumn[] columns) : IDisposable
{
    // A cursor holds nothing until its first row is taken.
    private readonly ColumnCursor[] _cursors = Array.ConvertAll(columns, group.Open);

    public Cell[] NextRow() => Array.ConvertAll(_cursors, cursor => cursor.NextCell());

    public void Dispose() => Array.ForEach(_cursors, cursor => cursor.Dispose());
}

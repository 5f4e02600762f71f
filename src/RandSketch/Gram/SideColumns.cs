namespace RandSketch;

/// <summary>Columns that go beside a block of rows, such as an intercept's and the responses.</summary>
/// <param name="columns">Each is a matrix of one row, or null for ones.</param>
/// <param name="first">The block's first row among their entries.</param>
internal sealed class SideColumns(DenseMatrix<double>?[] columns, int first)
{
    private static readonly double[] Ones = [.. Enumerable.Repeat(1.0, GramSums.GroupRows)];

    public int Count => columns.Length;

    /// <summary>At most a group's rows of one column.</summary>
    public ReadOnlySpan<double> Entries(int column, int firstRow, int rows) =>
        columns[column] is { } entries ? entries.Row(0).Slice(first + firstRow, rows) : Ones.AsSpan(0, rows);
}

using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// Writes what a search found. A table gets a record for each neighbour. An array gets a row for each query, which
/// holds its neighbours' row numbers.
/// </summary>
internal sealed class NeighborWriter(ResultWriter writer, Cell[]? queryIds, SearchedRows searched)
{
    private readonly List<Cell> _record = [];
    private long _queriesWritten;

    /// <summary>The table's columns, in the order of the cells that <see cref="AddRecord"/> writes.</summary>
    public static List<IdentityColumn> Columns(bool queriesHaveIds, bool rowsHaveIds, Metric metric)
    {
        List<IdentityColumn> columns = [Cells.WholeColumn("query")];
        if (queriesHaveIds)
        {
            columns.Add(new IdentityColumn("query_id"));
        }

        columns.Add(Cells.WholeColumn("rank"));
        columns.Add(Cells.WholeColumn("row"));
        if (rowsHaveIds)
        {
            columns.Add(new IdentityColumn("id"));
        }

        columns.Add(Cells.RealColumn("distance"));
        if (metric == Metric.Dot)
        {
            columns.Add(Cells.RealColumn("dot"));
        }

        return columns;
    }

    /// <summary>Writes the results of the next batch of queries.</summary>
    public void Add(SearchResult found)
    {
        for (int query = 0; query < found.Queries; query++)
        {
            AddQuery(found.Rows(query), found.Distances(query));
            _queriesWritten++;
        }
    }

    private void AddQuery(ReadOnlySpan<int> rows, ReadOnlySpan<double> distances)
    {
        if (!writer.IsTable)
        {
            writer.AddIntegers(Array.ConvertAll(rows.ToArray(), row => (long)row), rows.Length);
            return;
        }

        for (int i = 0; i < rows.Length; i++)
        {
            AddRecord(rank: i + 1, rows[i], distances[i]);
        }
    }

    private void AddRecord(int rank, int row, double distance)
    {
        _record.Clear();
        _record.Add(Cells.Whole(_queriesWritten));
        if (queryIds is not null)
        {
            _record.Add(queryIds[_queriesWritten]);
        }

        _record.Add(Cells.Whole(rank));
        _record.Add(Cells.Whole(row));
        if (searched.Ids is { } rowIds)
        {
            _record.Add(Cell.OfSaved(rowIds[row], searched.IdColumn));
        }

        _record.Add(Cell.Of(distance));
        if (searched.Metric == Metric.Dot)
        {
            // The distance is the negated inner product. Subtracting from zero, unlike negating, never gives -0.
            _record.Add(Cell.Of(0 - distance));
        }

        writer.AddRecord([.. _record]);
    }
}

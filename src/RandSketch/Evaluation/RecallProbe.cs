using System.Numerics;

namespace RandSketch;

/// <summary>A mean over sampled queries.</summary>
/// <param name="Recall">The share of their true nearest neighbours that was found.</param>
/// <param name="StandardError">How far that is likely to lie from the mean over all such queries.</param>
internal readonly record struct RecallEstimate(double Recall, double StandardError)
{
    /// <summary>A size is chosen on the queries that measure it, so it must pass by a standard error.</summary>
    public bool Keeps(double recall) => Recall - StandardError >= recall;
}

/// <summary>Searches a block of rows after reducing them, for a probe's queries.</summary>
internal delegate SearchResult ReducedSearch<T>(NumberedRows<T> block, int k)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>What every search of streamed rows shares.</summary>
internal static class RecallProbe
{
    /// <summary>These give a standard error of 0.004 or less, and cost about as much as encoding the rows.</summary>
    public const int MostQueries = 1000;

    public const int Neighbors = ReductionStudy.Neighbors;

    // Each block starts its searches afresh, so it should be large. It is copied for each reduction, so not too large.
    private const long BlockValues = 1 << 23;
    private const int MostBlockRows = 1 << 14;
    private const int FewestBlockRows = 64;

    // Sparse rows become dense ones of about this width when they are reduced.
    private const int WidthOfSparse = 1024;

    public static int BlockRows<T>(RowSource<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int width = rows.IsSparse ? WidthOfSparse : rows.Columns;
        return (int)Math.Clamp(BlockValues / width, FewestBlockRows, MostBlockRows);
    }

    /// <summary>The queries, dense or sparse as the rows are, and at least as wide.</summary>
    public static RowMatrix<T> Conformed<T>(RowMatrix<T> queries, RowSource<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (rows.IsSparse)
        {
            return (queries as SparseMatrix<T> ?? SparseMatrix<T>.Of(queries.ToDense())).WithWidth(rows.Columns);
        }

        if (queries.Columns > rows.Columns)
        {
            throw new InvalidInputException(
                $"The queries have {queries.Columns} columns, but the rows have {rows.Columns}."
            );
        }

        return ((queries as SparseMatrix<T>)?.WithWidth(rows.Columns) ?? queries).ToDense();
    }
}

/// <summary>
/// Measures top-10 recall for some queries against all the rows, a block at a time, so its memory does not grow with
/// them. The first pass also finds the true neighbours.
/// </summary>
/// <param name="queries">Dense or sparse, as the rows are.</param>
/// <param name="ownRows">If the queries are rows themselves, their numbers. A row is not its own neighbour.</param>
/// <param name="metric">How nearness is measured.</param>
/// <param name="run">The threads, the progress and the cancellation.</param>
internal sealed class RecallProbe<T>(RowMatrix<T> queries, long[]? ownRows, Metric metric, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly MeasuredRows<T> _queries = MeasuredRows<T>.Of(queries, metric, "queries", run);

    // For each query, the true distance of its last neighbour.
    private double[]? _reaches;

    public RowMatrix<T> Queries => queries;

    /// <summary>The rows that the last pass saw.</summary>
    public long Rows { get; private set; }

    /// <summary>
    /// Makes one pass, and gives each search's recall. A tie with the last true neighbour counts as found.
    /// </summary>
    public RecallEstimate[] Measure(RowSource<T> rows, IReadOnlyList<ReducedSearch<T>> searches, string stage)
    {
        var truth = _reaches is null ? CreateLists() : null;
        Shortlist[][] found = [.. searches.Select(_ => CreateLists())];

        // One more is asked for, in case it is the query's own row.
        int k = RecallProbe.Neighbors + 1;
        Rows = 0;
        foreach (var block in rows.Cut(RecallProbe.BlockRows(rows), run, stage))
        {
            Rows += block.Rows.Rows;
            if (Rows >= Nearest.NoRow)
            {
                throw new InvalidInputException($"There are more than {Nearest.NoRow - 1} rows. Split them.");
            }

            var measured = MeasuredRows<T>.Of(block.Rows, metric, null, run, block.First);
            if (truth is not null)
            {
                Merge(truth, ExactSearch.Run(measured, _queries, k, run.Silent), measured, block.First);
            }

            foreach (var (search, lists) in searches.Zip(found))
            {
                Merge(lists, search(block, k), measured, block.First);
            }
        }

        _reaches ??= Array.ConvertAll(truth!, list => list.Reach);
        return Array.ConvertAll(found, Estimate);
    }

    private Shortlist[] CreateLists() => [.. Enumerable.Range(0, _queries.Count).Select(_ => new Shortlist())];

    /// <summary>The block's rows are at hand only now, so each that makes a list is measured truly at once.</summary>
    private void Merge(Shortlist[] lists, SearchResult inBlock, MeasuredRows<T> block, long firstRow) =>
        ParallelLoop.For(lists.Length, run, (query, _) =>
        {
            foreach (var (row, estimate) in inBlock.Neighbors(query))
            {
                if (firstRow + row != ownRows?[query] && lists[query].Admits(estimate))
                {
                    lists[query].Add(estimate, block.Distance(row, _queries, query));
                }
            }
        });

    private RecallEstimate Estimate(Shortlist[] lists)
    {
        double[] recalls = [.. lists.Zip(_reaches!, (list, reach) => list.ShareWithin(reach))];
        double mean = recalls.Average();
        double variance = recalls.Sum(recall => (recall - mean) * (recall - mean)) / Math.Max(1, recalls.Length - 1);
        return new(mean, Math.Sqrt(variance / recalls.Length));
    }

    /// <summary>The rows that look nearest to one query so far, in order. Ties go to the one that came first.</summary>
    private sealed class Shortlist
    {
        private readonly List<(double Estimate, double Distance)> _rows = new(RecallProbe.Neighbors + 1);

        public double Reach => _rows is [] ? 0 : _rows[^1].Distance;

        public bool Admits(double estimate) => _rows.Count < RecallProbe.Neighbors || estimate < _rows[^1].Estimate;

        public void Add(double estimate, double distance)
        {
            _rows.Insert(_rows.FindLastIndex(row => row.Estimate <= estimate) + 1, (estimate, distance));
            if (_rows.Count > RecallProbe.Neighbors)
            {
                _rows.RemoveAt(RecallProbe.Neighbors);
            }
        }

        /// <summary>With no other row, there is no neighbour to miss.</summary>
        public double ShareWithin(double reach) =>
            _rows is [] ? 1 : (double)_rows.Count(row => row.Distance <= reach) / _rows.Count;
    }
}

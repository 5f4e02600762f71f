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
/// <param name="queriesAreRows">If set, neither a query's own row nor any copy of it is its neighbour.</param>
/// <param name="metric">How nearness is measured.</param>
/// <param name="run">The threads, the progress and the cancellation.</param>
internal sealed class RecallProbe<T>(RowMatrix<T> queries, bool queriesAreRows, Metric metric, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Even the smallest codes find a neighbour that is within this share of the distance between two queries.
    private const double NearCopyShare = 0.03;

    // Fewer near-copies than this among the neighbours raise a recall of 0.9 by under 0.02.
    private const double NotableNearCopies = 0.15;

    // In so few columns, ordinary neighbours are as near as that.
    private const int MostCrowdedColumns = 8;

    private readonly MeasuredRows<T> _queries = MeasuredRows<T>.Of(queries, metric, "queries", run);

    // For each query, its true neighbours.
    private Shortlist[]? _truth;

    public RowMatrix<T> Queries => queries;

    /// <summary>The rows that the last pass saw.</summary>
    public long Rows { get; private set; }

    /// <summary>
    /// After a pass: whether no query had more than 10 rows to choose from, so that any search finds all.
    /// </summary>
    public bool IsVacuous => _truth!.All(list => list.Offered <= RecallProbe.Neighbors);

    /// <summary>After a pass: why other queries may get a lower recall, fit to show to a user, or null.</summary>
    public string? Caveat()
    {
        if (IsVacuous)
        {
            return "There are too few different rows to measure a recall. Any search finds all their neighbours.";
        }

        return queriesAreRows && queries.Columns > MostCrowdedColumns && ShareOfNearCopies() > NotableNearCopies
            ? "Many rows' nearest neighbours are near-copies of them. Queries that have no near-copies among the rows "
                + "may get a very different recall. Comparing the methods with such queries measures it."
            : null;
    }

    /// <summary>
    /// Makes one pass, and gives each search's recall. A tie with the last true neighbour counts as found.
    /// </summary>
    /// <param name="rows">The rows.</param>
    /// <param name="searches">They meet each block without its repeated rows.</param>
    /// <param name="stage">For the progress.</param>
    /// <param name="look">It sees each whole block first.</param>
    public RecallEstimate[] Measure(
        RowSource<T> rows,
        IReadOnlyList<ReducedSearch<T>> searches,
        string stage,
        Action<NumberedRows<T>>? look = null
    )
    {
        var truth = _truth is null ? CreateLists() : null;
        Shortlist[][] found = [.. searches.Select(_ => CreateLists())];

        // One more is asked for in case it is the query's own row, and another to show whether there was any choice.
        int k = RecallProbe.Neighbors + 2;
        Rows = 0;
        foreach (var block in rows.Cut(RecallProbe.BlockRows(rows), run, stage))
        {
            Rows += block.Rows.Rows;
            if (Rows >= Nearest.NoRow)
            {
                throw new InvalidInputException($"There are more than {Nearest.NoRow - 1} rows. Split them.");
            }

            var measured = MeasuredRows<T>.Of(block.Rows, metric, null, run, block.First);
            look?.Invoke(block);
            var collapsed = new CollapsedRows<T>(block.Rows);
            if (collapsed.Distinct != block.Rows)
            {
                measured = MeasuredRows<T>.Of(collapsed.Distinct, metric, null, run);
            }

            if (truth is not null)
            {
                Merge(truth, ExactSearch.Run(measured, _queries, k, run.Silent), measured, collapsed, block.First);
            }

            foreach (var (search, lists) in searches.Zip(found))
            {
                Merge(lists, search(new(collapsed.Distinct, block.First), k), measured, collapsed, block.First);
            }
        }

        _truth ??= truth;
        return Array.ConvertAll(found, Estimate);
    }

    private Shortlist[] CreateLists() => [.. Enumerable.Range(0, _queries.Count).Select(_ => new Shortlist())];

    /// <summary>The block's rows are at hand only now, so each that makes a list is measured truly at once.</summary>
    private void Merge(
        Shortlist[] lists,
        SearchResult inBlock,
        MeasuredRows<T> block,
        CollapsedRows<T> collapsed,
        long firstRow
    ) => ParallelLoop.For(lists.Length, run, (query, _) =>
        {
            foreach (var (row, estimate) in inBlock.Neighbors(query))
            {
                double gap = Distances.Between(block.Rows, row, queries, query);
                if (gap == 0 && queriesAreRows)
                {
                    continue;
                }

                double distance = block.Distance(row, _queries, query);
                var copies = collapsed.CopiesOf(row);
                foreach (int copy in copies[..Math.Min(copies.Length, RecallProbe.Neighbors + 1)])
                {
                    lists[query].Offer(new(firstRow + copy, estimate, distance, gap));
                }
            }
        });

    private RecallEstimate Estimate(Shortlist[] lists)
    {
        double[] recalls = [.. lists.Zip(_truth!, (list, truth) => list.ShareWithin(truth.Reach))];
        double mean = recalls.Average();
        double variance = recalls.Sum(recall => (recall - mean) * (recall - mean)) / Math.Max(1, recalls.Length - 1);
        return new(mean, Math.Sqrt(variance / recalls.Length));
    }

    private double ShareOfNearCopies()
    {
        int count = queries.Rows;
        double[] gaps =
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => Distances.Between(queries, i, queries, (i + (count / 2)) % count)),
        ];
        double near = NearCopyShare * TypicalRow.SortForMedian<double>(gaps);
        return _truth!.SelectMany(list => list.Rows).Average(row => row.Gap < near ? 1.0 : 0);
    }

    /// <param name="Row">Its number.</param>
    /// <param name="Estimate">The distance that a search gave.</param>
    /// <param name="Distance">The true one.</param>
    /// <param name="Gap">The Euclidean distance, whatever the metric.</param>
    private readonly record struct Candidate(long Row, double Estimate, double Distance, double Gap);

    /// <summary>
    /// The rows that look nearest to one query so far, in order. Ties go to the earlier row, as in a search.
    /// </summary>
    private sealed class Shortlist
    {
        public List<Candidate> Rows { get; } = [];

        public long Offered { get; private set; }

        public double Reach => Rows is [] ? 0 : Rows[^1].Distance;

        public void Offer(Candidate candidate)
        {
            Offered++;
            bool IsBefore(Candidate other) =>
                (other.Estimate, other.Row).CompareTo((candidate.Estimate, candidate.Row)) < 0;
            Rows.Insert(Rows.FindLastIndex(IsBefore) + 1, candidate);
            if (Rows.Count > RecallProbe.Neighbors)
            {
                Rows.RemoveAt(RecallProbe.Neighbors);
            }
        }

        /// <summary>With no other row, there is no neighbour to miss.</summary>
        public double ShareWithin(double reach) =>
            Rows is [] ? 1 : (double)Rows.Count(row => row.Distance <= reach) / Rows.Count;
    }
}

using System.Numerics;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// Searches the cells for a batch of queries, on one thread. In each round every query names its next cells. Each cell
/// is then loaded once, for all the queries that named it. What a query finds does not depend on the others.
/// </summary>
internal abstract class CellBatch<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The share of the allowed misses that may lie in cells that were not scanned.</summary>
    private const double ShareForCells = 0.4;

    // Up to this many rows, scanning every code takes a few microseconds and leaves nothing to forecast.
    private const int MostRowsScannedWhole = 4096;

    // Squares of longer queries would overflow float32.
    private const double LongestQuery = 1e18;

    private readonly int _firstQuery;
    private readonly Scratch<float> _pointMemory;
    private readonly Scratch<float> _cellMemory;
    private readonly RawMatrix<float> _placements;
    private readonly CellRanking _ranking;

    protected CellBatch(CellSearch<T> search, int firstQuery, int count)
    {
        var centers = search.Cells.Centers;
        Search = search;
        Queries = new CellQuery[count];
        _firstQuery = firstQuery;
        _ranking = new(centers.Padded);
        _pointMemory = new((long)count * centers.Space.Padded);
        _cellMemory = new((CellPlacement.MemoryRows + 1L) * count * centers.Padded);
        Points = _pointMemory.AsDenseMatrix(count, centers.Space.Padded);

        var perCell = _cellMemory.AsMatrix((CellPlacement.MemoryRows + 1) * count, centers.Padded);
        Products = perCell.Slice(0, count);
        _placements = perCell.Slice(count, CellPlacement.MemoryRows * count);
    }

    protected CellSearch<T> Search { get; }

    protected CellQuery[] Queries { get; }

    /// <summary>Each query's point in the code space.</summary>
    protected DenseMatrix<float> Points { get; }

    /// <summary>Each query's inner products with the centres.</summary>
    protected RawMatrix<float> Products { get; }

    /// <summary>A projection's error can be shared by all of a cell's rows, which a forecast could not see.</summary>
    protected bool ScansEveryCell => Search.Cells.Space.Projects || Search.Store.Count <= MostRowsScannedWhole;

    /// <summary>Whether every score is an estimate that no exact step follows.</summary>
    protected abstract bool ScoresAreEstimates { get; }

    public void Run(CancellationToken cancellation)
    {
        // Queries from one cell go one after another, so the rows that they measure are often still in cache.
        List<int> visitors = Start();
        visitors.Sort((a, b) => (Queries[a].Forecast.NearestCell, a).CompareTo((Queries[b].Forecast.NearestCell, b)));
        List<int> cells = visitors.ConvertAll(query => Queries[query].Forecast.NearestCell);
        List<int> active = [.. visitors];
        while (active.Count > 0)
        {
            cancellation.ThrowIfCancellationRequested();
            ScanInOrderOfCells(CollectionsMarshal.AsSpan(cells), CollectionsMarshal.AsSpan(visitors));
            cells.Clear();
            visitors.Clear();
            active.RemoveAll(query => !PlanVisits(query, cells, visitors));
        }

        foreach (var query in Queries)
        {
            query.Nearest.Sort();
        }
    }

    public virtual void Dispose()
    {
        _pointMemory.Dispose();
        _cellMemory.Dispose();
    }

    /// <summary>The queries as the code space takes them.</summary>
    protected abstract MeasuredRows<T> AsInputs(MeasuredRows<T> queries);

    /// <summary>Prepares a query whose point is known.</summary>
    protected virtual void Begin(int query) { }

    /// <summary>Scans a cell for some queries, and tells each one's forecast the best score there.</summary>
    protected abstract void Scan(int cell, ReadOnlySpan<int> queries);

    /// <summary>After a round of scans: the score that a row in another cell must beat.</summary>
    protected abstract float Settle(int query);

    /// <summary>Completes a query that needs no more cells.</summary>
    protected virtual void Finish(int query) { }

    /// <summary>
    /// Places the queries, and returns those that the cells can serve. The others are searched at once.
    /// </summary>
    private List<int> Start()
    {
        var space = Search.Cells.Space;
        var inputs = AsInputs(Search.Queries.Slice(_firstQuery, Queries.Length));
        double[] offsets = space.Embed(inputs, asQueries: true, Points);
        Search.Cells.Centers.Multiply(Points, Products);

        List<int> served = [];
        for (int i = 0; i < Queries.Length; i++)
        {
            var query = Queries[i] = CreateQuery(i, inputs, offsets[i]);
            if (query.Length < LongestQuery && query.CenteredSquare < LongestQuery * LongestQuery)
            {
                query.Forecast.Start(Points.Row(i), Products.Row(i), inputs.Metric);
                Begin(i);
                served.Add(i);
            }
            else
            {
                SearchAll(query);
            }
        }

        return served;
    }

    private CellQuery CreateQuery(int i, MeasuredRows<T> inputs, double offset)
    {
        var space = Search.Cells.Space;
        var placement = new CellPlacement(
            Search.Cells,
            _placements.Slice(CellPlacement.MemoryRows * i, CellPlacement.MemoryRows)
        );
        var forecast = new CellForecast(Search.Cells, placement, _ranking)
        {
            TrustsNoLeans = ScansEveryCell,
            TrustsNoFloors = ScoresAreEstimates || space.Projects,
        };
        double factor = space.QueryFactor(inputs, i);
        return new(_firstQuery + i, Search.Result.For(_firstQuery + i), forecast)
        {
            CenteredSquare = DenseAlgebra.Dot<float>(Points.Row(i), Points.Row(i)),
            Length = inputs.Lengths[i] * factor * space.Scale,
            ScoreFactor = inputs.Metric switch
            {
                Metric.L2 => space.Scale,
                Metric.Dot => factor * space.Scale * space.Scale,
                _ => space.Scale * space.Scale,
            },
            Offset = offset,
            Metric = inputs.Metric,
        };
    }

    private void SearchAll(CellQuery query)
    {
        var found = Search.Store.SearchAll(
            Search.Queries.Slice(query.Number, 1),
            Search.Result.K,
            Search.Mask,
            RunOptions.OneThread
        );
        foreach (var (slot, distance) in found.Neighbors())
        {
            query.Nearest.Offer(slot, distance);
        }
    }

    /// <summary>Each visit is a cell, and the query that comes to it.</summary>
    private void ScanInOrderOfCells(Span<int> cells, Span<int> visitors)
    {
        if (Queries.Length == 1)
        {
            cells.Sort();
            foreach (int cell in cells)
            {
                Scan(cell, [0]);
            }

            return;
        }

        var (starts, visits) = Groups.SortByLabel(cells, Search.Cells.Centers.Count);
        foreach (ref int visit in visits.AsSpan())
        {
            visit = visitors[visit];
        }

        for (int cell = 0; cell + 1 < starts.Length; cell++)
        {
            if (starts[cell] < starts[cell + 1])
            {
                Scan(cell, visits.AsSpan(starts[cell]..starts[cell + 1]));
            }
        }
    }

    /// <summary>Adds the query's next visits, and returns whether it has any.</summary>
    private bool PlanVisits(int i, List<int> cells, List<int> visitors)
    {
        // A missed cell would cost about as many neighbours as each cell holds now: all of them, if they are copies.
        float limit = Settle(i);
        double allowedCells = ShareForCells * Search.AllowedMisses * Queries[i].CountCellsOfNeighbors(_ranking);
        var next = Queries[i].Forecast.Next(limit, allowedCells);
        foreach (int cell in next)
        {
            cells.Add(cell);
            visitors.Add(i);
        }

        if (next.IsEmpty)
        {
            Finish(i);
        }

        return !next.IsEmpty;
    }
}

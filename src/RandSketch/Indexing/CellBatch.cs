using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Searches the cells for a batch of queries, on one thread. In each round every query names its next cells. Each cell
/// is then loaded once, for all the queries that named it. What a query finds does not depend on the others.
/// </summary>
internal abstract class CellBatch<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The share of the allowed misses that may lie in cells that were not scanned.
    private const double ShareForCells = 0.4;

    // The forecast's far tail is too light. On a million mixed embeddings, cells that it gave 2% of the misses held
    // about that, and cells that it gave 0.4% held twice as many. So below these allowed misses, their share shrinks
    // too.
    private const double FewestTrustedMisses = 0.05;

    // No forecast is trusted with fewer allowed misses than this.
    private const double FewestForecastMisses = 0.0015;

    // Up to this many rows, scanning every code takes a few microseconds and leaves nothing to forecast.
    private const int MostRowsScannedWhole = 4096;

    // Squares of longer queries would overflow float32.
    private const double LongestQuery = 1e18;

    // A squared distance to a centre comes from their inner product if that loses under a thousandth of it.
    private const float LeastShareFromProduct = 1000 * CellPlacement.ProductRounding;

    private readonly int _firstQuery;
    private readonly Scratch<float> _pointMemory;
    private readonly Scratch<float> _cellMemory;
    private readonly RawMatrix<float> _placements;
    private readonly RawMatrix<float> _products;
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
        _products = perCell.Slice(0, count);
        _placements = perCell.Slice(count, CellPlacement.MemoryRows * count);
    }

    private double MissesInCells =>
        ShareForCells * Search.AllowedMisses * Math.Min(1, Search.AllowedMisses / FewestTrustedMisses);

    protected CellSearch<T> Search { get; }

    protected CellQuery[] Queries { get; }

    /// <summary>Each query's point in the code space.</summary>
    protected DenseMatrix<float> Points { get; }

    /// <summary>A projection's error can be shared by all of a cell's rows, which a forecast could not see.</summary>
    protected bool ScansEveryCell => Search.Cells.Space.Projects || Search.Store.Count <= MostRowsScannedWhole;

    /// <summary>Whether every score is an estimate that no exact step follows.</summary>
    protected abstract bool ScoresAreEstimates { get; }

    public void Run(CancellationToken cancellation)
    {
        // Queries from one cell go one after another, so the rows that they measure are often still in cache.
        List<int> served = Start();
        served.Sort((a, b) => (Queries[a].Forecast.NearestCell, a).CompareTo((Queries[b].Forecast.NearestCell, b)));
        var round = new VisitRound();
        var next = new VisitRound();
        served.ForEach(query => Plan(query, [Queries[query].Forecast.NearestCell], round));
        while (!round.Visits.IsEmpty)
        {
            cancellation.ThrowIfCancellationRequested();
            ScanInOrderOfCells(round);
            next.Clear();
            for (int done = 0; done < round.Visits.Length; )
            {
                done += LearnAndPlan(round.Cells[done..], round.Visits[done..], next);
            }

            (round, next) = (next, round);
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

    /// <summary>Scans a cell for the chosen visits. The next cell may be fetched meanwhile.</summary>
    protected abstract void Scan(int cell, IndexCell? next, ReadOnlySpan<int> chosen, Span<CellVisit> visits);

    /// <summary>After a round of scans: the score that a row in another cell must beat.</summary>
    protected abstract float UpdateLimit(int query);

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
        Search.Cells.Centers.Multiply(Points, _products);

        List<int> served = [];
        for (int i = 0; i < Queries.Length; i++)
        {
            var query = Queries[i] = CreateQuery(i, inputs, offsets[i]);
            if (query.Length < LongestQuery && query.CenteredSquare < LongestQuery * LongestQuery)
            {
                query.Forecast.Start(Points.Row(i), _products.Row(i), inputs.Metric);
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
            TrustsNoLeans = ScansEveryCell || Search.AllowedMisses < FewestForecastMisses,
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

    private void ScanInOrderOfCells(VisitRound round)
    {
        var order = round.OrderByCell(Search.Cells.Centers.Count);
        var cells = round.Cells;
        for (int first = 0, end = 1; first < order.Length; first = end++)
        {
            while (end < order.Length && cells[order[end]] == cells[order[first]])
            {
                end++;
            }

            var next = end < order.Length ? Search.Cells.Cells[cells[order[end]]] : null;
            Scan(cells[order[first]], next, order[first..end], round.Visits);
        }
    }

    /// <summary>
    /// Takes the leading visits that belong to one query, and returns their number. The query learns from them, and
    /// names its next cells.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private int LearnAndPlan(ReadOnlySpan<int> cells, ReadOnlySpan<CellVisit> visits, VisitRound next)
    {
        int i = visits[0].Query;
        var query = Queries[i];
        int count = 0;
        for (; count < visits.Length && visits[count].Query == i; count++)
        {
            query.Forecast.Observe(cells[count], visits[count].Best);
        }

        // A missed cell would cost about as many neighbours as each cell holds now: all of them, if they are copies.
        float limit = UpdateLimit(i);
        double allowedCells = MissesInCells * query.CountCellsOfNeighbors(_ranking);
        var wanted = query.Forecast.Next(limit, allowedCells);
        Plan(i, wanted, next);
        if (wanted.IsEmpty)
        {
            Finish(i);
        }

        return count;
    }

    [MethodImpl(Compile.Hot)]
    private void Plan(int query, ReadOnlySpan<int> cells, VisitRound round)
    {
        var centers = Search.Cells.Centers;
        var products = _products.Row(query);
        foreach (int cell in cells)
        {
            float squares = Queries[query].CenteredSquare + centers.Squares[cell];
            float square = (squares * (1 - CellPlacement.ProductRounding)) - (2 * products[cell]);
            if (!(square > LeastShareFromProduct * squares))
            {
                square = (float)Math.Pow(Distances.Between<float>(Points.Row(query), centers.Points.Row(cell)), 2);
            }

            round.Add(cell, new(query, square));
        }
    }
}

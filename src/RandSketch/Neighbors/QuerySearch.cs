using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Searches for one query after another, on one thread. A neighbour can be missed in two ways: its cell is not
/// scanned, or its code makes it look too far to measure. Each query goes on until it expects few misses of either
/// kind.
/// </summary>
internal sealed class QuerySearch<T>(
    CodeSearch<T> index,
    MeasuredRows<T> queries,
    SearchResult result,
    double allowedMisses
) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The shares of the allowed misses that go to each kind. The rest is a margin, since both are estimates.
    private const double ShareForCells = 0.4;
    private const double ShareForCodes = 0.4;

    // Up to this many rows, scanning every code takes a few microseconds and leaves nothing to forecast.
    private const int MostRowsScannedWhole = 4096;

    // A row that ties with the K-th may be missed this many times as often as the average neighbour.
    private const double TiedRowAllowance = 8;

    private const float ConfidenceStep = 0.25f;

    // Rows within up to this many more standard errors are measured too, if they are this few.
    private const float FurtherConfidence = 1.5f;
    private const int FewRows = 24;

    // Rotating a row in its own type moves it by up to this many roundings of its length.
    private const double RotationRoundings = 4;

    // Squares of longer queries would overflow float32.
    private const double LongestQuery = 1e18;

    // Measuring waits on memory, so the rows that come next are asked for early.
    private const int RowsFetchedAhead = 2;

    private readonly CellForecast _forecast = new(index.Coded, index.Shapes, index.Rows.Metric, index.Space.Dimension);
    private readonly Candidates _candidates = new();
    private readonly HashSet<int> _cellsOfNeighbors = [];
    private int _query;
    private CodedQuery _coded;
    private double _centeredLength;
    private Nearest _nearest;

    // The largest standard error among the rows that were nearest when they were measured.
    private float _neighborError;

    public void Run(int query, in CodedQuery coded)
    {
        _query = query;
        _coded = coded;
        _nearest = result.For(query);
        if (coded.Length < LongestQuery)
        {
            SearchCodes();
        }
        else
        {
            ExactSearch.OfferEveryRow(index.Rows, queries, query, _nearest);
        }

        _nearest.Sort();
    }

    public void Dispose() => _candidates.Dispose();

    /// <summary>The chance that a standard normal is above x ≥ 0, by Lin's approximation (1989).</summary>
    private static float NormalTail(float x) => 0.5f * MathF.Exp(-x * (0.717f + (0.416f * x)));

    [MethodImpl(Compile.Hot)]
    private void SearchCodes()
    {
        using var scan = new CodeScan(_coded.Point);
        _candidates.Clear();
        _neighborError = 0;
        _centeredLength = Distances.Length(_coded.Point);

        // A projection's error can be shared by all of a cell's rows, which the forecast could not see.
        if (index.Space.Projects || index.Rows.Count <= MostRowsScannedWhole)
        {
            for (int cell = 0; cell < index.Coded.Cells; cell++)
            {
                index.Scan(_coded, scan, cell, _candidates);
            }

            MeasureCandidates();
            MeasureLastFew();
            return;
        }

        var cells = _forecast.Start(_coded.Point, _coded.Products.Row(_coded.Row));
        while (!cells.IsEmpty)
        {
            foreach (int cell in cells)
            {
                _forecast.Observe(cell, index.Scan(_coded, scan, cell, _candidates));
            }

            MeasureCandidates();

            // A missed cell would cost about as many neighbours as each cell holds now: all of them, if they are
            // copies.
            cells = _forecast.Next(Limit(), ShareForCells * allowedMisses * CountCellsOfNeighbors());
        }

        if (_forecast.IsFarOut)
        {
            MeasureLastFew();
        }
    }

    /// <summary>
    /// Measures the K best estimates, which sets a limit, and then the rows that their errors could bring under it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void MeasureCandidates()
    {
        if (double.IsPositiveInfinity(_nearest.Limit))
        {
            MeasureBelow(_candidates.LimitHolding(result.K), confidence: 0);
        }
        else
        {
            MeasureBelow(Limit(), confidence: 0);
        }

        float reached = 0;
        for (float needed = NeededConfidence(); needed > reached; needed = NeededConfidence())
        {
            MeasureBelow(Limit(), needed);
            reached = needed;
        }
    }

    /// <summary>
    /// Queries that lie in one direction from the rows share their neighbours, and the errors of those rows' codes,
    /// so one unlucky code would be missed by them all. Few rows are near the limit then, and they are cheap to
    /// measure.
    /// </summary>
    private void MeasureLastFew()
    {
        float needed = NeededConfidence();
        float limit = Limit();
        for (float further = FurtherConfidence; further > 0; further -= 2 * ConfidenceStep)
        {
            if (_candidates.Below(limit, needed + further, out _).Length <= FewRows)
            {
                MeasureBelow(limit, needed + further);
                return;
            }
        }
    }

    /// <summary>
    /// The standard errors within which rows must be measured. A neighbour that is well inside the limit is seldom
    /// missed, so the neighbours found so far stand in for the true ones.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private float NeededConfidence()
    {
        double allowed = ShareForCodes * allowedMisses;
        float confidence = 0;
        while (NormalTail(confidence) > TiedRowAllowance * allowed || ExpectedMisses(confidence) > allowed)
        {
            confidence += ConfidenceStep;
        }

        return confidence;
    }

    private double ExpectedMisses(float confidence)
    {
        double limit = index.ScoreOf(_nearest.Limit, _coded);
        double misses = 0;
        foreach (double distance in _nearest.Distances)
        {
            float inside = (float)((limit - index.ScoreOf(distance, _coded)) / _neighborError);
            misses += NormalTail(confidence + (inside > 0 ? inside : 0));
        }

        return misses / result.K;
    }

    /// <summary>Measures the rows whose lower bound is under the limit, while they can still be among the K.</summary>
    [MethodImpl(Compile.Hot)]
    private void MeasureBelow(float limit, float confidence)
    {
        var slots = _candidates.Below(limit, confidence, out var bounds);
        if (confidence == 0)
        {
            // These lower the limit, so the best go first. Those of later passes seldom do, and are too many to sort.
            bounds.Sort(slots);
        }

        float current = Limit();
        for (int i = -RowsFetchedAhead; i < slots.Length; i++)
        {
            int ahead = i + RowsFetchedAhead;
            if (ahead < slots.Length && bounds[ahead] < current)
            {
                index.Rows.Prefetch(RowAt(slots[ahead]));
            }

            if (i >= 0 && bounds[i] < current && Measure(slots[i]))
            {
                current = Limit();
            }
        }
    }

    /// <summary>Returns whether the row is now among the nearest.</summary>
    private bool Measure(int slot)
    {
        int row = RowAt(slot);
        _candidates.Estimates[slot] = float.PositiveInfinity;
        if (!_nearest.Offer(row, index.Rows.Distance(row, queries, _query)))
        {
            return false;
        }

        _neighborError = Math.Max(_neighborError, _candidates.Errors[slot]);
        return true;
    }

    private int RowAt(int slot) => index.Coded.RowNumbers[_candidates.PlaceOf(slot)];

    /// <summary>The K-th score so far, raised by as much as rounding could have moved a nearer row's point.</summary>
    private float Limit()
    {
        if (double.IsPositiveInfinity(_nearest.Limit))
        {
            return float.PositiveInfinity;
        }

        double score = index.ScoreOf(_nearest.Limit, _coded);

        double distance =
            index.Rows.Metric == Metric.Dot ? 2 * _coded.Length : Math.Sqrt(Math.Max(0, score + _coded.Offset));
        double rounding =
            (RotationRoundings * ElementType.Roundoff<T>() * (_coded.Length + distance))
            + (2 * ElementType.Roundoff<float>() * (_centeredLength + distance));

        // A sparse row's score may hold the difference of two squared lengths, so there their rounding counts too.
        double lever = index.Rows.Rows.IsSparse ? _coded.Length + distance : distance;
        return CloseScan.AsLimit(score + (2 * rounding * (lever + rounding)));
    }

    private int CountCellsOfNeighbors()
    {
        _cellsOfNeighbors.Clear();
        foreach (int row in _nearest.Rows)
        {
            _cellsOfNeighbors.Add(row == Nearest.NoRow ? 0 : index.CellOf(row));
        }

        return _cellsOfNeighbors.Count;
    }
}

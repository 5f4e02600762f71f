using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Decides which of one query's candidates to measure. A neighbour is missed if its code makes it look too far, so the
/// query measures rows until it expects few such misses.
/// </summary>
internal sealed class Measuring<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The share of the allowed misses that may come from the codes. The cells get more, since scanning them costs more
    // than measuring. The rest is a margin, since both are estimates.
    private const double ShareForCodes = 0.25;

    // A row that ties with the K-th may be missed this many times as often as the average neighbour.
    private const double TiedRowAllowance = 8;

    private const float ConfidenceStep = 0.25f;

    // Rows within up to this many more standard errors are measured too, if they are this few.
    private const float FurtherConfidence = 1.5f;
    private const int FewRows = 24;

    // Rotating a row in its own type moves it by up to this many roundings of its length.
    private const double RotationRoundings = 4;

    // Measuring waits on memory, so the rows that come next are asked for early.
    private const int RowsFetchedAhead = 3;

    // Candidates are thinned out once they are this many. If that leaves this many, as ties do, all are measured.
    private const int FewestThinned = 512;
    private const int MostKept = 4096;

    private readonly FloatStore<T> _store;
    private readonly CellSearch<T> _search;
    private readonly CellQuery _query;
    private readonly CandidatePicks _picks;
    private readonly Candidates _candidates;
    private readonly bool _goesFurther;
    private int _thinnedAt = FewestThinned;

    // The largest standard error among the rows that were nearest when they were measured.
    private float _neighborError;

    /// <param name="store">The rows.</param>
    /// <param name="search">The whole search.</param>
    /// <param name="query">This query.</param>
    /// <param name="candidates">Empty. They are disposed of with this.</param>
    /// <param name="picks">Working memory.</param>
    /// <param name="goesFurther">See <see cref="MeasureLastFew"/>.</param>
    public Measuring(
        FloatStore<T> store,
        CellSearch<T> search,
        CellQuery query,
        Candidates candidates,
        CandidatePicks picks,
        bool goesFurther
    )
    {
        _candidates = candidates;
        _store = store;
        _search = search;
        _query = query;
        _picks = picks;
        _goesFurther = goesFurther;
        MostConfidence = ConfidenceFor(AllowedMisses) + (goesFurther ? FurtherConfidence : 0);
    }

    /// <summary>No row is measured whose estimate is more than this many standard errors above the limit.</summary>
    public float MostConfidence { get; }

    /// <summary>The K-th score so far, raised by as much as rounding could have moved a nearer row's point.</summary>
    public float Limit { get; private set; } = float.PositiveInfinity;

    private double AllowedMisses => ShareForCodes * _search.AllowedMisses;

    /// <summary>Takes the hits in one cell as candidates, if the mask allows them.</summary>
    [MethodImpl(Compile.Hot)]
    public void Add(int cell, ReadOnlySpan<int> slots, ReadOnlySpan<SignHit> hits)
    {
        var mask = _search.Mask.AllowsAll ? null : _search.Mask;
        foreach (var hit in hits)
        {
            if (hit.Place < slots.Length && (mask is null || mask.Allows(slots[hit.Place])))
            {
                _candidates.Add(slots[hit.Place], cell, hit.Estimate, hit.Error);
                if (_candidates.Count == _thinnedAt)
                {
                    Thin();
                }
            }
        }
    }

    /// <summary>Measures the rows that look nearer than the K-th so far, and returns the new limit.</summary>
    public float MeasureLikely()
    {
        if (float.IsPositiveInfinity(Limit))
        {
            MeasureBelow(_candidates.LimitHolding(_search.Result.K, _picks), confidence: 0);
        }

        MeasureBelow(Limit, confidence: 0);
        return Limit;
    }

    /// <summary>
    /// Measures the rows that their errors could bring under the limit. This comes last, when the limit is lowest.
    /// </summary>
    public void MeasureDoubtful()
    {
        float reached = 0;
        for (float needed = NeededConfidence(); needed > reached; needed = NeededConfidence())
        {
            // Going by halves lets the likelier rows lower the limit for the rest.
            reached = reached == 0 && needed > 2 * ConfidenceStep ? needed / 2 : needed;
            MeasureBelow(Limit, reached);
        }

        if (_goesFurther)
        {
            MeasureLastFew();
        }
    }

    public void Dispose() => _candidates.Dispose();

    /// <summary>The chance that a standard normal is above x ≥ 0, by Lin's approximation (1989).</summary>
    private static float NormalTail(float x) => 0.5f * MathF.Exp(-x * (0.717f + (0.416f * x)));

    /// <summary>The fewest whole steps whose tail is within the chance.</summary>
    private static float ConfidenceFor(double chance)
    {
        double x =
            (Math.Sqrt((0.717 * 0.717) + (4 * 0.416 * Math.Max(0, Math.Log(0.5 / chance)))) - 0.717) / (2 * 0.416);
        return (float)Math.Ceiling(x / ConfidenceStep) * ConfidenceStep;
    }

    /// <summary>Drops the candidates that the limit has left behind.</summary>
    private void Thin()
    {
        MeasureLikely();
        _candidates.Keep(_candidates.Below(Limit, MostConfidence, _picks));
        if (_candidates.Count >= MostKept)
        {
            MeasureDoubtful();
            _candidates.Keep([]);
        }

        _thinnedAt = Math.Max(FewestThinned, 2 * _candidates.Count);
    }

    /// <summary>
    /// Queries that lie in one direction from the rows share their neighbours, and the errors of those rows' codes,
    /// so one unlucky code would be missed by them all. Few rows are near the limit then, and they are cheap to
    /// measure.
    /// </summary>
    private void MeasureLastFew()
    {
        float needed = NeededConfidence();
        for (float further = FurtherConfidence; further > 0; further -= 2 * ConfidenceStep)
        {
            if (_candidates.Below(Limit, needed + further, _picks).Length <= FewRows)
            {
                MeasureBelow(Limit, needed + further);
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
        float confidence = ConfidenceFor(TiedRowAllowance * AllowedMisses);
        while (ExpectedMisses(confidence) > AllowedMisses)
        {
            confidence += ConfidenceStep;
        }

        return confidence;
    }

    [MethodImpl(Compile.Hot)]
    private double ExpectedMisses(float confidence)
    {
        double limit = _query.ScoreOf(_query.Nearest.Limit);
        double misses = 0;
        foreach (double distance in _query.Nearest.Distances)
        {
            float inside = (float)((limit - _query.ScoreOf(distance)) / _neighborError);
            misses += NormalTail(confidence + (inside > 0 ? inside : 0));
        }

        return misses / _search.Result.K;
    }

    /// <summary>Measures the rows whose lower bound is under the limit, while they can still be among the K.</summary>
    [MethodImpl(Compile.Hot)]
    private void MeasureBelow(float limit, float confidence)
    {
        var chosen = _candidates.Below(limit, confidence, _picks);
        var bounds = _picks.Bounds.AsSpan(0, chosen.Length);
        if (confidence == 0)
        {
            // These lower the limit, so the best go first. Those of later passes seldom do, and are too many to sort.
            bounds.Sort(chosen);
        }

        for (int i = -RowsFetchedAhead; i < chosen.Length; i++)
        {
            int ahead = i + RowsFetchedAhead;
            if (ahead < chosen.Length && bounds[ahead] < Limit)
            {
                _store.Prefetch(_candidates.Slot(chosen[ahead]));
            }

            if (i >= 0 && bounds[i] < Limit)
            {
                Measure(chosen[i]);
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private void Measure(int candidate)
    {
        int slot = _candidates.Slot(candidate);
        _candidates.Estimate(candidate) = float.PositiveInfinity;
        if (_query.Offer(slot, _candidates.Cell(candidate), _store.Distance(slot, _search.Queries, _query.Number)))
        {
            _neighborError = Math.Max(_neighborError, _candidates.Error(candidate));
            Limit = FindLimit();
        }
    }

    private float FindLimit()
    {
        if (double.IsPositiveInfinity(_query.Nearest.Limit))
        {
            return float.PositiveInfinity;
        }

        double score = _query.ScoreOf(_query.Nearest.Limit);
        double distance =
            _query.Metric == Metric.Dot ? 2 * _query.Length : Math.Sqrt(Math.Max(0, score + _query.Offset));
        double rounding =
            (RotationRoundings * ElementType.Roundoff<T>() * (_query.Length + distance))
            + (2 * ElementType.Roundoff<float>() * (Math.Sqrt(_query.CenteredSquare) + distance));

        // A sparse row's score may hold the difference of two squared lengths, so there their rounding counts too.
        double lever = _search.Queries.Rows.IsSparse ? _query.Length + distance : distance;
        return CloseScan.AsLimit(score + (2 * rounding * (lever + rounding)));
    }
}

using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Scans one-bit codes, cell by cell. Each query then measures its candidates on the rows themselves.
/// </summary>
internal sealed class SignBatch<T> : CellBatch<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Covers squares that underflow float32, which happens beside a row that dwarfs the rest.
    private const float SmallestEstimate = 1e-33f;

    // Few queries have more candidates at once. It is no power of two, so that the queries spread over the cache.
    private const int UsualCandidates = 1040;

    private readonly FloatStore<T> _store;
    private readonly Scratch<float> _tableMemory;
    private readonly Scratch<float> _candidateMemory;
    private readonly Screen[] _screens;
    private readonly Measuring<T>?[] _measuring;
    private readonly SignVisit[] _visits = new SignVisit[SignScan.MostVisits];
    private readonly CandidatePicks _picks = new();

    public SignBatch(FloatStore<T> store, CellSearch<T> search, int firstQuery, int count)
        : base(search, firstQuery, count)
    {
        _store = store;
        _tableMemory = new((long)count * Points.Columns);
        _candidateMemory = new((long)count * Candidates.Fields * UsualCandidates);
        _screens = new Screen[count];
        _measuring = new Measuring<T>[count];
        for (int i = 0; i < _visits.Length; i++)
        {
            _visits[i].Hits = [];
        }
    }

    protected override bool ScoresAreEstimates => false;

    public override void Dispose()
    {
        Array.ForEach(_measuring, measuring => measuring?.Dispose());
        Array.ForEach(_visits, visit => ArrayPool<SignHit>.Shared.Return(visit.Hits));
        _picks.Dispose();
        _tableMemory.Dispose();
        _candidateMemory.Dispose();
        base.Dispose();
    }

    protected override MeasuredRows<T> AsInputs(MeasuredRows<T> queries) => queries;

    protected override void Begin(int query)
    {
        var table = new SignTable(Points.Row(query), _tableMemory.AsMatrix(Points.Rows, Points.Columns).Row(query));
        bool goesFurther = ScansEveryCell || Queries[query].Forecast.IsFarOut;
        var memory = _candidateMemory.AsMatrix(Queries.Length * Candidates.Fields, UsualCandidates);
        var candidates = new Candidates(memory.Slice(query * Candidates.Fields, Candidates.Fields));
        _measuring[query] = new(_store, Search, Queries[query], candidates, _picks, goesFurther);

        // A projection errs by the two rows' whole lengths, however near the query is to the centre.
        float leastReach = Search.Cells.Space.Projects ? MathF.Sqrt(2) * (float)Queries[query].Length : 0;
        _screens[query] = new(table, _measuring[query]!.MostConfidence, leastReach, Limit: float.PositiveInfinity);
    }

    [MethodImpl(Compile.Hot)]
    protected override void Scan(int cell, IndexCell? next, ReadOnlySpan<int> chosen, Span<CellVisit> visits)
    {
        var rows = Search.Cells.Cells[cell];
        int passes = (chosen.Length + SignScan.MostVisits - 1) / SignScan.MostVisits;
        ReserveHits(rows.Count + SignBlocks.BlockRows);
        for (int first = 0; first < chosen.Length; first += SignScan.MostVisits)
        {
            var scans = _visits.AsSpan(0, Math.Min(SignScan.MostVisits, chosen.Length - first));
            for (int i = 0; i < scans.Length; i++)
            {
                Prepare(ref scans[i], visits[chosen[first + i]]);
            }

            var ahead =
                next is null || passes == 1
                    ? default
                    : new SignAhead(next.Signs!, next.Count, first / SignScan.MostVisits, passes);
            SignScan.Scan(rows.Signs!, rows.Count, scans, ahead);
            for (int i = 0; i < scans.Length; i++)
            {
                ref var visit = ref visits[chosen[first + i]];
                visit.Best = scans[i].Best;
                if (scans[i].Found > 0)
                {
                    var measuring = _measuring[visit.Query]!;
                    measuring.Add(cell, rows.Slots.Span, scans[i].Hits.AsSpan(0, scans[i].Found));
                    _screens[visit.Query].Limit = measuring.Limit;
                }
            }
        }
    }

    protected override float UpdateLimit(int query)
    {
        _screens[query].Limit = _measuring[query]!.MeasureLikely();
        return _screens[query].Limit;
    }

    protected override void Finish(int query) => _measuring[query]!.MeasureDoubtful();

    private void ReserveHits(int count)
    {
        foreach (ref var scan in _visits.AsSpan())
        {
            if (scan.Hits.Length < count)
            {
                ArrayPool<SignHit>.Shared.Return(scan.Hits);
                scan.Hits = ArrayPool<SignHit>.Shared.Rent(count);
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private void Prepare(ref SignVisit scan, CellVisit visit)
    {
        ref var screen = ref _screens[visit.Query];
        scan.Table = screen.Table;
        scan.Confidence = screen.Confidence;
        scan.Limit = screen.Limit;
        scan.Reach = float.MaxNative(MathF.Sqrt(visit.Square), screen.LeastReach);
        scan.Square = (visit.Square * (1 - SignCode.EstimateRounding)) - SmallestEstimate;
    }

    /// <summary>All that a scan needs of one query, kept together so that a visit touches little memory.</summary>
    private record struct Screen(SignTable Table, float Confidence, float LeastReach, float Limit);
}

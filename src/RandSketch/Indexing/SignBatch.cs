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
    // A squared distance to a centre comes from their inner product if that loses under a thousandth of it.
    private const float LeastShareFromProduct = 1000 * CellPlacement.ProductRounding;

    // Covers squares that underflow float32, which happens beside a row that dwarfs the rest.
    private const float SmallestEstimate = 1e-33f;

    // Few queries have more candidates at once. It is no power of two, so that the queries spread over the cache.
    private const int UsualCandidates = 1040;

    private readonly FloatStore<T> _store;
    private readonly Scratch<float> _tableMemory;
    private readonly Scratch<float> _candidateMemory;
    private readonly SignTable[] _tables;
    private readonly Measuring<T>?[] _measuring;
    private readonly SignVisit[] _visits = new SignVisit[SignScan.MostVisits];
    private readonly CandidatePicks _picks = new();

    public SignBatch(FloatStore<T> store, CellSearch<T> search, int firstQuery, int count)
        : base(search, firstQuery, count)
    {
        _store = store;
        _tableMemory = new((long)count * Points.Columns);
        _candidateMemory = new((long)count * Candidates.Fields * UsualCandidates);
        _tables = new SignTable[count];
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
        _tables[query] = new(Points.Row(query), _tableMemory.AsMatrix(Points.Rows, Points.Columns).Row(query));
        bool goesFurther = ScansEveryCell || Queries[query].Forecast.IsFarOut;
        var memory = _candidateMemory.AsMatrix(Queries.Length * Candidates.Fields, UsualCandidates);
        var candidates = new Candidates(memory.Slice(query * Candidates.Fields, Candidates.Fields));
        _measuring[query] = new(_store, Search, Queries[query], candidates, _picks, goesFurther);
    }

    [MethodImpl(Compile.Hot)]
    protected override void Scan(int cell, ReadOnlySpan<int> queries)
    {
        var rows = Search.Cells.Cells[cell];
        for (int first = 0; first < queries.Length; first += SignScan.MostVisits)
        {
            var visits = _visits.AsSpan(0, Math.Min(SignScan.MostVisits, queries.Length - first));
            for (int i = 0; i < visits.Length; i++)
            {
                Prepare(ref visits[i], queries[first + i], cell, rows.Count);
            }

            SignScan.Scan(rows.Signs!, rows.Count, visits);
            for (int i = 0; i < visits.Length; i++)
            {
                int query = queries[first + i];
                Queries[query].Forecast.Observe(cell, visits[i].Best);
                _measuring[query]!.Add(cell, rows.Slots.Span, visits[i].Hits.AsSpan(0, visits[i].Found));
            }
        }
    }

    protected override float Settle(int query) => _measuring[query]!.MeasureLikely();

    protected override void Finish(int query) => _measuring[query]!.MeasureDoubtful();

    [MethodImpl(Compile.Inline)]
    private void Prepare(ref SignVisit visit, int query, int cell, int rows)
    {
        if (visit.Hits.Length < rows + SignBlocks.BlockRows)
        {
            ArrayPool<SignHit>.Shared.Return(visit.Hits);
            visit.Hits = ArrayPool<SignHit>.Shared.Rent(rows + SignBlocks.BlockRows);
        }

        var centers = Search.Cells.Centers;
        float squares = Queries[query].CenteredSquare + centers.Squares[cell];
        float square = (squares * (1 - CellPlacement.ProductRounding)) - (2 * Products.Row(query)[cell]);
        if (!(square > LeastShareFromProduct * squares))
        {
            square = (float)Math.Pow(Distances.Between<float>(Points.Row(query), centers.Points.Row(cell)), 2);
        }

        // A projection errs by the two rows' whole lengths, however near the query is to the centre.
        float distance = MathF.Sqrt(square);
        visit.Reach = centers.Space.Projects
            ? Math.Max(distance, MathF.Sqrt(2) * (float)Queries[query].Length)
            : distance;
        visit.Square = (square * (1 - SignCode.EstimateRounding)) - SmallestEstimate;
        visit.Table = _tables[query];
        visit.Confidence = _measuring[query]!.MostConfidence;
        visit.Limit = _measuring[query]!.Limit;
    }
}

using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Takes codes past a batch of queries, on one thread. A panel of codes is unpacked once, and then meets every query
/// while it is in cache. No row is ever rotated back.
/// </summary>
internal abstract class CodeScanner : IProductSink
{
    private readonly Codec _codec;
    private readonly ScoredQueries _queries;
    private readonly RowHeader[] _headers = new RowHeader[PairProducts.PanelRows];
    private int _panelStart;

    protected CodeScanner(Codec codec, ScoredQueries queries)
    {
        _codec = codec;
        _queries = queries;
        Limits = new float[queries.Count];
        Array.Fill(Limits, float.PositiveInfinity);
    }

    public float[] Limits { get; }

    /// <summary>Scans the codes, numbering them from <paramref name="firstRow"/>.</summary>
    [MethodImpl(Compile.Hot)]
    public void Scan(ReadOnlySpan<byte> codes, int firstRow)
    {
        int bytes = _codec.Layout.Bytes;
        int rows = codes.Length / bytes;
        int panelRows = PairProducts.PanelRows;
        int pairs = _queries.Pairs.Columns;
        using var memory = new Scratch<float>((pairs + 2L) * panelRows);
        using var queries = _queries.Pairs.Pin();
        var all = memory.AsMatrix(pairs + 2, panelRows);
        Span<float> bases = all.Row(pairs);
        Span<float> slopes = all.Row(pairs + 1);
        var products = new PairProducts
        {
            Panel = all.Slice(0, pairs),
            Queries = queries.Raw,
            Bases = bases,
            Slopes = slopes,
            QueryFactors = _queries.Factors.AsSpan(0, _queries.Count),
            Sink = this,
        };
        var lanes = new LaneDecoder(_codec.Layout);
        try
        {
            for (int first = 0; first < rows; first += panelRows)
            {
                int count = Math.Min(panelRows, rows - first);
                var panelCodes = codes.Slice(first * bytes, count * bytes);
                for (int row = 0; row < count; row += LaneDecoder.Lanes)
                {
                    int group = Math.Min(LaneDecoder.Lanes, count - row);
                    lanes.ToPairs(panelCodes.Slice(row * bytes, group * bytes), all.Window(0, row, pairs, group));
                }

                for (int row = 0; row < count; row++)
                {
                    _headers[row] = RowHeader.Read(panelCodes[(row * bytes)..]);
                    bases[row] = _queries.Base(_headers[row]);
                    slopes[row] = _queries.Slope(_headers[row]);
                }

                _panelStart = firstRow + first;
                products.Rows = count;
                Simd.Run<float, PairProducts>(ref products);
            }
        }
        finally
        {
            lanes.Dispose();
        }
    }

    void IProductSink.Offer(int query, int rowInPanel, int product) =>
        Take(query, _panelStart + rowInPanel, _queries.Distance(query, _headers[rowInPanel], product));

    /// <summary>Hears of each row whose key is within the query's limit.</summary>
    protected abstract void Take(int query, int row, double distance);
}

/// <summary>Keeps every distance of one query.</summary>
internal sealed unsafe class DistanceScanner : CodeScanner
{
    private readonly double _least;
    private readonly double* _distances;

    private DistanceScanner(Codec codec, ScoredQueries query, double* distances)
        : base(codec, query)
    {
        _least = codec.LeastDistance;
        _distances = distances;
    }

    /// <summary>There must be room for a distance for each code.</summary>
    public static void Score(Codec codec, ScoredQueries query, ReadOnlySpan<byte> codes, Span<double> distances)
    {
        fixed (double* pinned = distances)
        {
            new DistanceScanner(codec, query, pinned).Scan(codes, firstRow: 0);
        }
    }

    protected override void Take(int query, int row, double distance) => _distances[row] = Math.Max(_least, distance);
}

/// <summary>Keeps each query's K nearest rows.</summary>
internal sealed class NearestScanner : CodeScanner
{
    private readonly ScoredQueries _queries;

    public NearestScanner(Codec codec, ScoredQueries queries, int k)
        : base(codec, queries)
    {
        _queries = queries;
        Found = new SearchResult(queries.Count, k);
    }

    /// <summary>The heaps, which are not sorted.</summary>
    public SearchResult Found { get; }

    protected override void Take(int query, int row, double distance)
    {
        var nearest = Found.For(query);
        if (nearest.Offer(row, distance))
        {
            Limits[query] = _queries.KeyLimit(query, nearest.Limit);
        }
    }
}

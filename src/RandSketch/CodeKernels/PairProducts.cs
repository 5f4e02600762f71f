using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Hears of the rows of a panel that may be near a query.</summary>
internal interface IProductSink
{
    /// <summary>For each query, the key to beat. <see cref="Offer"/> may lower it.</summary>
    float[] Limits { get; }

    void Offer(int query, int rowInPanel, int product);
}

/// <summary>
/// The inner products of a panel of decoded rows with many queries, in 16-bit whole numbers. That is twice as fast as
/// float32, and exact, so every CPU gives the same result. A 32-bit word holds the coordinates on two axes.
/// </summary>
internal unsafe ref struct PairProducts : ISimdLoop<float>
{
    /// <summary>What a decoded row is multiplied by. Its length is under 4 and no coordinate reaches 2.</summary>
    public const float RowUnit = 16384;

    /// <summary>
    /// The length that a query is brought to. Boosted by up to 1.39 it fits 16 bits, and a product fits 32.
    /// </summary>
    public const float QueryLength = 23000;

    public const int TileQueries = PairTile.Rows;

    /// <summary>A row for each pair of axes, and a column for each decoded row.</summary>
    public RawMatrix<float> Panel;

    /// <summary>The columns of the panel that are in use.</summary>
    public int Rows;

    /// <summary>A row of 16-bit coordinates for each query, padded to whole tiles.</summary>
    public RawMatrix<float> Queries;

    /// <summary>A row's key is its base, less its slope times the query's factor times their product.</summary>
    public ReadOnlySpan<float> Bases;

    public ReadOnlySpan<float> Slopes;

    /// <summary>One for each query that is in use.</summary>
    public ReadOnlySpan<float> QueryFactors;

    public IProductSink Sink;

    public static int PanelRows => PairTile.Columns;

    [MethodImpl(Compile.Inline)]
    public static TV Pack<TV, TS>(TV first, TV second)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV low = TS.And(ToFixed<TV, TS>(first), TS.Create32(ushort.MaxValue));
        return TS.Or(low, TS.ShiftLeft32(ToFixed<TV, TS>(second), 16));
    }

    /// <summary>Offers every row whose key is not above the query's limit. A key that is NaN is offered too.</summary>
    [MethodImpl(Compile.Hot)]
    public readonly void Run<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        float* products = stackalloc float[TileQueries * 2 * LaneTranspose.MostLanes];
        float[] limits = Sink.Limits;
        ulong inUse = (1UL << Rows) - 1;
        fixed (float* bases = Bases)
        fixed (float* slopes = Slopes)
        {
            for (int first = 0; first < QueryFactors.Length; first += TileQueries)
            {
                PairTile.Multiply<TV, TS>(Panel, Queries[first], Queries.Stride, products);
                for (int query = first; query < Math.Min(first + TileQueries, QueryFactors.Length); query++)
                {
                    float* own = products + ((query - first) * 2 * TS.Count);
                    TV factor = TS.Create(-QueryFactors[query]);
                    TV limit = TS.Create(limits[query]);
                    ulong farLow = AreFar<TV, TS>(own, bases, slopes, factor, limit);
                    ulong farHigh = AreFar<TV, TS>(own + TS.Count, bases + TS.Count, slopes + TS.Count, factor, limit);
                    for (ulong near = ~(farLow | (farHigh << TS.Count)) & inUse; near != 0; near &= near - 1)
                    {
                        int row = BitOperations.TrailingZeroCount(near);
                        Sink.Offer(query, row, ((int*)own)[row]);
                    }
                }
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static TV ToFixed<TV, TS>(TV value)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV scaled = TS.Multiply(value, TS.Create(RowUnit));
        return TS.ToWhole32(TS.Min(TS.Max(scaled, TS.Create(-short.MaxValue)), TS.Create(short.MaxValue)));
    }

    [MethodImpl(Compile.Inline)]
    private static ulong AreFar<TV, TS>(float* products, float* bases, float* slopes, TV negatedFactor, TV limit)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV along = TS.Multiply(TS.ToFloat32(TS.Load(products)), negatedFactor);
        return TS.TopBits(TS.LessThan(limit, TS.MultiplyAdd(along, TS.Load(slopes), TS.Load(bases))));
    }
}

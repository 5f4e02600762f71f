using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Tells one query which cells are still worth scanning. It learns from the cells that this query has scanned, and
/// nothing from the index's own rows, so it serves queries of any kind.
/// </summary>
/// <remarks>
/// Each scanned cell gives one lean (see <see cref="CellPlacement"/>), however many copies of a row it holds. An unseen
/// cell matters if its lean is large enough to beat the K-th score, and the leans so far give the chance of that. Rows
/// that are removed or filtered out still count in the leans, which can only make a search go further.
/// </remarks>
internal sealed class CellForecast(CellSet cells, CellPlacement placement, CellRanking ranking)
{
    // The nearest cells are always scanned. Fewer would say too little about the spread of the leans.
    private const int FirstCells = 8;

    // Leans fall with a cell's distance, so the cells scanned last say the most about the next ones. The i-th weighs
    // about (i + this)². On text embeddings, equal weights scan 2.5 times the cells and find 1% more neighbours.
    private const int WeightOffset = 4;

    // The leans of neighbouring cells can agree while another region's differ, and more so for a query that lies far
    // out. So their deviation is at least this share of their mean, times the query's farness. With 0.03, inverted
    // Fashion-MNIST images found 0.89 of their nearest neighbours, where 0.95 was asked for.
    private const double LeastDeviation = 0.08;
    private const float MostFarness = 4;

    // Few of a cell's own rows lie this far out.
    private const float LeastFarnessOutside = 1.5f;

    // Beyond this farness, a query points where the rows seldom do. One row that points the same way could then win
    // from any cell, and the scanned cells would give no sign of it. So only the floors rule cells out.
    private const float MostFarnessForecast = 2.5f;

    private readonly int[] _first = new int[FirstCells];
    private int _firstCount;
    private float _farness;
    private bool _isForeign;
    private int _scanned;
    private int _observed;
    private double _roundWeight;
    private double _weights;
    private double _leanSum;
    private double _leanSquares;

    /// <summary>If set, no cell is left out because it is unlikely to matter.</summary>
    public bool TrustsNoLeans { get; init; }

    /// <summary>If set, the scores are not distances in the code space, so no cell's shape bounds them.</summary>
    public bool TrustsNoFloors { get; init; }

    /// <summary>
    /// Whether the query lies well outside its nearest cell. Every query by inner product counts as such.
    /// </summary>
    public bool IsFarOut => _farness > LeastFarnessOutside;

    /// <summary>The cell to scan first. There must be a row in some cell.</summary>
    public int NearestCell => _first[0];

    /// <summary>Starts on a query, given its inner products with the centres.</summary>
    public void Start(ReadOnlySpan<float> point, ReadOnlySpan<float> products, Metric metric)
    {
        if (metric == Metric.Dot)
        {
            placement.ByInnerProduct(point, products, ranking.Keys);
        }
        else
        {
            placement.ByDistance(point, products, ranking.Keys);
        }

        var first = ranking.PickLowest(FirstCells);
        ranking.SortByKey(first);
        first.CopyTo(_first);
        _firstCount = first.Length;
        _roundWeight = Math.Pow(1 + WeightOffset, 2);
        _farness = metric == Metric.Dot ? MostFarness : Farness(NearestCell);
        _isForeign =
            (metric == Metric.Dot ? placement.AngularFarness(point, products) : _farness) > MostFarnessForecast;
    }

    /// <summary>Records the best estimated score in a cell that was scanned.</summary>
    [MethodImpl(Compile.Inline)]
    public void Observe(int cell, float best)
    {
        _scanned++;
        placement.Floors[cell] = float.PositiveInfinity;
        float lean = (placement.Levels[cell] - best) / placement.Widths[cell];
        if (float.IsFinite(lean))
        {
            // A lean outside a cosine's range comes from a cell of copies, and would only blur the others.
            lean = Math.Clamp(lean, -1, 2);
            _observed++;
            _weights += _roundWeight;
            _leanSum += _roundWeight * lean;
            _leanSquares += _roundWeight * lean * lean;
        }
    }

    /// <summary>
    /// The next cells to scan. There are none once the expected number of unseen cells with a score under
    /// <paramref name="limit"/> is at most <paramref name="allowedMisses"/>.
    /// </summary>
    public ReadOnlySpan<int> Next(float limit, double allowedMisses)
    {
        var next = _scanned < _firstCount ? _first.AsSpan(1.._firstCount) : Likeliest(limit, allowedMisses);
        double middle = _observed + ((next.Length + 1) / 2.0) + WeightOffset;
        _roundWeight = middle * middle;
        return next;
    }

    /// <summary>
    /// 2^x to within 6%, and never below it, by reading a whole number as a float's bits (Schraudolph).
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static Vector<float> RoughPowerOfTwo(Vector<float> x) =>
        Vector
            .ConvertToInt32Native((Vector.MaxNative(x, new(-100f)) + new Vector<float>(127)) * (1 << 23))
            .As<int, float>();

    [MethodImpl(Compile.Hot)]
    private Span<int> Likeliest(float limit, double allowedMisses)
    {
        double expectedMisses = RateCells(limit);
        if (expectedMisses <= allowedMisses)
        {
            return [];
        }

        // The limit falls and the fit improves as cells are scanned, so each round at most doubles them.
        var likeliest = ranking.PickLowest(Math.Max(FirstCells, _scanned));
        double left = expectedMisses;
        foreach (int cell in likeliest)
        {
            left -= ranking.Chances[cell];
        }

        if (left >= allowedMisses / 2)
        {
            return likeliest;
        }

        // Not all of them are needed.
        ranking.SortByKey(likeliest);
        int taken = 0;
        while (taken < likeliest.Length && expectedMisses > allowedMisses / 2)
        {
            expectedMisses -= ranking.Chances[likeliest[taken]];
            taken++;
        }

        return likeliest[..taken];
    }

    /// <summary>
    /// Finds each cell's chance of holding a score under the limit, and returns their sum. The keys order them.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double RateCells(float limit)
    {
        const float Log2E = 1.442695f;
        var (mean, deviation) = FitLeans();
        bool ordersByLevel = float.IsNaN(deviation) || float.IsPositiveInfinity(limit);
        var limits = new Vector<float>(limit);
        var floorLimits = TrustsNoFloors ? new Vector<float>(float.PositiveInfinity) : limits;
        ReadOnlySpan<float> levels = placement.Levels;
        ReadOnlySpan<float> widths = placement.Widths;
        ReadOnlySpan<float> floors = placement.Floors;
        float[] chances = ranking.Chances;
        float[] keys = ranking.Keys;
        float perDeviation = 1 / deviation;
        var sums = Vector<float>.Zero;
        for (int cell = 0; cell < keys.Length; cell += Vector<float>.Count)
        {
            var level = new Vector<float>(levels[cell..]);
            var neededLean = (level - limits) / new Vector<float>(widths[cell..]);
            var deviations = (neededLean - new Vector<float>(mean)) * perDeviation;

            // The tail is a little heavier than a normal's, since each lean is the largest in its cell.
            var tail = 0.5f * RoughPowerOfTwo(-Log2E * deviations * (new Vector<float>(0.75f) + (0.35f * deviations)));
            var chance = Vector.ConditionalSelect(
                Vector.GreaterThan(deviations, Vector<float>.Zero),
                tail,
                Vector<float>.One
            );
            var ruledOut = Vector.GreaterThanOrEqual(new Vector<float>(floors[cell..]), floorLimits);
            var key = CellPlacement.FiniteKey(ordersByLevel ? level : deviations);
            chance = Vector.ConditionalSelect(ruledOut, Vector<float>.Zero, chance);
            chance.CopyTo(chances, cell);
            Vector.ConditionalSelect(ruledOut, new(float.PositiveInfinity), key).CopyTo(keys, cell);
            sums += chance;
        }

        // Where chances cannot be told, every cell that remains must be scanned.
        float sum = Vector.Sum(sums);
        return ordersByLevel && sum > 0 ? double.PositiveInfinity : sum;
    }

    /// <summary>The squared distance to the nearest centre, over that of the cell's median row.</summary>
    private float Farness(int cell)
    {
        float ratio = ranking.Keys[cell] / (cells.MedianRadii[cell] * cells.MedianRadii[cell]);
        return ratio > 1 ? Math.Min(ratio, MostFarness) : 1;
    }

    /// <summary>
    /// The deviation is NaN if the leans are too few or say nothing, which makes every cell above its floor a
    /// candidate.
    /// </summary>
    private (float Mean, float Deviation) FitLeans()
    {
        if (TrustsNoLeans || _isForeign || _observed < FirstCells / 2)
        {
            return (0, float.NaN);
        }

        double mean = _leanSum / _weights;
        double variance = Math.Max(0, _leanSquares - (_leanSum * mean)) / _weights * _observed / (_observed - 1);
        double least = LeastDeviation * Math.Abs(mean) * _farness;
        return ((float)mean, (float)(Math.Sqrt(variance + (least * least)) * (1 + (1.0 / _observed))));
    }
}

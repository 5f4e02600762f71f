using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Tells one query which cells are still worth scanning. It learns from the cells that this query has scanned, and
/// nothing from the index's own rows, so it serves queries of any kind.
/// </summary>
/// <remarks>
/// A cell's best score is written as level − lean · width. The level is the score of a typical row that lies at right
/// angles to the query, seen from the cell's centre. The lean is then about the cosine by which the best row points
/// at the query. Each scanned cell gives one lean, however many copies of a row it holds. An unseen cell matters if
/// its lean is large enough to beat the K-th score, and the leans so far give the chance of that.
/// </remarks>
internal sealed class CellForecast(CodedRows coded, CellShapes shapes, Metric metric, int dimension)
{
    /// <summary>
    /// The nearest cells are always scanned. Fewer would say too little about the spread of the leans.
    /// </summary>
    private const int FirstCells = 8;

    // Leans fall with a cell's distance, so the cells scanned last say the most about the next ones. The i-th weighs
    // (i + this)². On text embeddings, equal weights scan 2.5 times the cells and find 1% more neighbours.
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

    // A cell's outlying rows reach farther than its median row. This much of the difference counts towards its width.
    private const float OutlierWeight = 0.25f;

    // A cell with this level is scanned unless its floor rules it out, and gives no lean.
    private const float Unpredictable = float.NegativeInfinity;

    // The most that float32 loses in the inner products with the centres, as a share of the squared lengths.
    private const float ProductRounding = 2e-5f;

    private readonly float[] _levels = Padded(coded.Cells);
    private readonly float[] _widths = Padded(coded.Cells);

    // No row of a cell scores under its floor. A cell that has been scanned has an infinite one.
    private readonly float[] _floors = Padded(coded.Cells);

    private readonly float[] _keys = Padded(coded.Cells);
    private readonly float[] _chances = Padded(coded.Cells);
    private readonly int[] _cells = new int[coded.Cells];
    private float _farness;
    private bool _isForeign;
    private int _scanned;
    private int _observed;
    private double _weights;
    private double _leanSum;
    private double _leanSquares;

    /// <summary>
    /// Whether the query lies well outside its nearest cell. Every query by inner product counts as such.
    /// </summary>
    public bool IsFarOut => _farness > LeastFarnessOutside;

    /// <summary>
    /// Starts on a query, given its inner products with the centres, and returns the cells to scan first.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public ReadOnlySpan<int> Start(ReadOnlySpan<float> point, ReadOnlySpan<float> products)
    {
        _scanned = 0;
        _observed = 0;
        _weights = 0;
        _leanSum = 0;
        _leanSquares = 0;
        if (metric == Metric.Dot)
        {
            PlaceByInnerProduct(point, products);
        }
        else
        {
            PlaceByDistance(point, products);
        }

        var first = TakeLowestKeys(Math.Min(FirstCells, coded.Cells));
        _farness = metric == Metric.Dot ? MostFarness : Farness(first[0]);
        _isForeign = (metric == Metric.Dot ? AngularFarness(point, products) : _farness) > MostFarnessForecast;
        return first;
    }

    /// <summary>Records the best estimated score in a cell that was scanned.</summary>
    public void Observe(int cell, float best)
    {
        _scanned++;
        _floors[cell] = float.PositiveInfinity;
        double lean = (_levels[cell] - best) / _widths[cell];
        if (double.IsFinite(lean))
        {
            // A lean outside a cosine's range comes from a cell of copies, and would only blur the others.
            lean = Math.Clamp(lean, -1, 2);
            _observed++;
            double weight = (double)(_observed + WeightOffset) * (_observed + WeightOffset);
            _weights += weight;
            _leanSum += weight * lean;
            _leanSquares += weight * lean * lean;
        }
    }

    /// <summary>
    /// The next cells to scan, likeliest first. There are none once the expected number of unseen cells with a score
    /// under <paramref name="limit"/> is at most <paramref name="allowedMisses"/>.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public ReadOnlySpan<int> Next(float limit, double allowedMisses)
    {
        double expectedMisses = RateCells(limit);
        if (expectedMisses <= allowedMisses)
        {
            return [];
        }

        // The limit falls and the fit improves as cells are scanned, so each round adds at most half as many again.
        var likeliest = TakeLowestKeys(Math.Min(coded.Cells, Math.Max(FirstCells, _scanned / 2)));
        int taken = 0;
        while (taken < likeliest.Length && _chances[likeliest[taken]] > 0 && expectedMisses > allowedMisses / 2)
        {
            expectedMisses -= _chances[likeliest[taken]];
            taken++;
        }

        return likeliest[..taken];
    }

    /// <summary>Whole vectors, whose spare lanes act as cells that have been scanned.</summary>
    private static float[] Padded(int cells)
    {
        float[] values = new float[(cells + Vector<float>.Count - 1) / Vector<float>.Count * Vector<float>.Count];
        Array.Fill(values, float.PositiveInfinity);
        return values;
    }

    /// <summary>
    /// Finds each cell's chance of holding a score under the limit, and returns their sum. The keys order them.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double RateCells(float limit)
    {
        var (mean, deviation) = FitLeans();
        var limits = new Vector<float>(limit);
        var sums = Vector<float>.Zero;
        for (int cell = 0; cell < _floors.Length; cell += Vector<float>.Count)
        {
            var neededLean = (new Vector<float>(_levels, cell) - limits) / new Vector<float>(_widths, cell);
            var deviations = (neededLean - new Vector<float>(mean)) / deviation;

            // The tail is a little heavier than a normal's, since each lean is the largest in its cell.
            var tail =
                0.5f
                * Vector.Exp(
                    Vector.MaxNative(-deviations * (new Vector<float>(0.75f) + (0.35f * deviations)), new(-80f))
                );
            var chance = Vector.ConditionalSelect(
                Vector.GreaterThan(deviations, Vector<float>.Zero),
                tail,
                Vector<float>.One
            );
            var ruledOut = Vector.GreaterThanOrEqual(new Vector<float>(_floors, cell), limits);
            var key = Vector.MinNumber(Vector.MaxNumber(deviations, new(float.MinValue)), new(float.MaxValue));
            chance = Vector.ConditionalSelect(ruledOut, Vector<float>.Zero, chance);
            chance.CopyTo(_chances, cell);
            Vector.ConditionalSelect(ruledOut, new(float.PositiveInfinity), key).CopyTo(_keys, cell);
            sums += chance;
        }

        return Vector.Sum(sums);
    }

    /// <summary>The squared distance to the nearest centre, over that of the cell's median row.</summary>
    private float Farness(int cell)
    {
        float ratio = _keys[cell] / (shapes.MedianRadii[cell] * shapes.MedianRadii[cell]);
        return ratio > 1 ? Math.Min(ratio, MostFarness) : 1;
    }

    /// <summary>
    /// Farness by direction alone, since a query's length does not change its neighbours by inner product. It is the
    /// squared sine of the least angle to a centre, over that of the cell's median row.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private float AngularFarness(ReadOnlySpan<float> point, ReadOnlySpan<float> products)
    {
        float meanSquare = DenseAlgebra.Dot<float>(shapes.Mean, shapes.Mean);
        float pointAlongMean = point.Dot(shapes.Mean);
        float querySquare = point.Dot(point) + meanSquare + (2 * pointAlongMean);
        float leastSineSquare = 1;
        float rowSineSquare = 0;
        for (int cell = 0; cell < coded.Cells; cell++)
        {
            float centerSquare = shapes.CenterSquares[cell] + meanSquare + (2 * shapes.CenterAlongMean[cell]);
            float product = products[cell] + pointAlongMean + shapes.CenterAlongMean[cell] + meanSquare;
            float sineSquare = 1 - (product * Math.Abs(product) / (querySquare * centerSquare));
            if (sineSquare < leastSineSquare)
            {
                float radiusSquare = shapes.MedianRadii[cell] * shapes.MedianRadii[cell];
                leastSineSquare = sineSquare;
                rowSineSquare = radiusSquare / (radiusSquare + centerSquare);
            }
        }

        return leastSineSquare / rowSineSquare;
    }

    /// <summary>
    /// The deviation is NaN if the leans are too few or say nothing, which makes every cell above its floor a
    /// candidate.
    /// </summary>
    private (float Mean, float Deviation) FitLeans()
    {
        if (_isForeign || _observed < FirstCells / 2)
        {
            return (0, float.NaN);
        }

        double mean = _leanSum / _weights;
        double variance = Math.Max(0, _leanSquares - (_leanSum * mean)) / _weights * _observed / (_observed - 1);
        double least = LeastDeviation * Math.Abs(mean) * _farness;
        return ((float)mean, (float)(Math.Sqrt(variance + (least * least)) * (1 + (1.0 / _observed))));
    }

    [MethodImpl(Compile.Hot)]
    private void PlaceByDistance(ReadOnlySpan<float> point, ReadOnlySpan<float> products)
    {
        float pointSquare = point.Dot(point);
        for (int cell = 0; cell < coded.Cells; cell++)
        {
            float squares = pointSquare + shapes.CenterSquares[cell];
            float square = float.MaxNative(0, (squares * (1 - ProductRounding)) - (2 * products[cell]));
            float distance = MathF.Sqrt(square);
            float radius = shapes.MedianRadii[cell];
            float gap = float.MaxNative(0, distance - shapes.LargestRadii[cell]);
            _levels[cell] = shapes.HasOutlier(cell) ? Unpredictable : square + (radius * radius);
            _widths[cell] = 2 * distance * (radius + (OutlierWeight * (shapes.LargestRadii[cell] - radius)));
            _floors[cell] = gap * gap;
            _keys[cell] = square;
        }
    }

    /// <summary>The longest rows win by inner product, so a cell's width comes from its largest radius.</summary>
    [MethodImpl(Compile.Hot)]
    private void PlaceByInnerProduct(ReadOnlySpan<float> point, ReadOnlySpan<float> products)
    {
        float pointSquare = point.Dot(point);
        float meanSquare = DenseAlgebra.Dot<float>(shapes.Mean, shapes.Mean);
        float length = MathF.Sqrt(Math.Max(0, pointSquare + meanSquare + (2 * point.Dot(shapes.Mean))));

        // The best of some 200 random directions has a cosine of about 2.7/√d.
        float usualLean = Math.Min(1, 2.7f / MathF.Sqrt(dimension));
        for (int cell = 0; cell < coded.Cells; cell++)
        {
            float rounding = ProductRounding * (pointSquare + meanSquare + shapes.CenterSquares[cell]);
            float level = pointSquare - meanSquare - (2 * (products[cell] + shapes.CenterAlongMean[cell])) - rounding;
            _levels[cell] = shapes.HasOutlier(cell) ? Unpredictable : level;
            _widths[cell] = 2 * length * shapes.LargestRadii[cell];
            _floors[cell] = level - _widths[cell];
            _keys[cell] = level - (usualLean * _widths[cell]);
        }
    }

    /// <summary>An insertion sort that keeps only the first few.</summary>
    [MethodImpl(Compile.Hot)]
    private ReadOnlySpan<int> TakeLowestKeys(int count)
    {
        for (int cell = 0; cell < coded.Cells; cell++)
        {
            float key = _keys[cell];
            int place = Math.Min(cell, count);
            for (; place > 0 && key < _keys[_cells[place - 1]]; place--)
            {
                if (place < count)
                {
                    _cells[place] = _cells[place - 1];
                }
            }

            if (place < count)
            {
                _cells[place] = cell;
            }
        }

        return _cells.AsSpan(0, count);
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Where each cell lies, as one query sees it. A cell's best score is written as level − lean · width. The level is the
/// score of a typical row that lies at right angles to the query, seen from the cell's centre. The lean is then about
/// the cosine by which the best row points at the query.
/// </summary>
/// <param name="cells">The cells.</param>
/// <param name="memory">Three pinned rows, padded as the cells' arrays are.</param>
internal readonly struct CellPlacement(CellSet cells, RawMatrix<float> memory)
{
    public const int MemoryRows = 3;

    /// <summary>
    /// The most that float32 loses in the inner products with the centres, as a share of the squared lengths.
    /// </summary>
    public const float ProductRounding = 2e-5f;

    // A cell's outlying rows reach farther than its median row. This much of the difference counts towards its width.
    private const float OutlierWeight = 0.25f;

    // In median radii. Images and text embeddings stay under about 2. A cell with a row beyond this has a level of −∞,
    // since its shape says nothing of that row. It is scanned unless its floor rules it out.
    private const float FarthestOrdinaryRadius = 3;

    public Span<float> Levels => memory.Row(0);

    public Span<float> Widths => memory.Row(1);

    /// <summary>No row of a cell scores under its floor. An empty cell has an infinite one.</summary>
    public Span<float> Floors => memory.Row(2);

    /// <summary>Each key is the squared distance to the centre.</summary>
    [MethodImpl(Compile.Hot)]
    public void ByDistance(ReadOnlySpan<float> point, ReadOnlySpan<float> products, Span<float> keys)
    {
        var pointSquare = new Vector<float>(point.Dot(point));
        for (int cell = 0; cell < keys.Length; cell += Vector<float>.Count)
        {
            var squares = (pointSquare + new Vector<float>(cells.Centers.Squares, cell)) * (1 - ProductRounding);
            var square = Vector.MaxNative(squares - (2 * new Vector<float>(products[cell..])), Vector<float>.Zero);
            var distance = Vector.SquareRoot(square);
            var radius = new Vector<float>(cells.MedianRadii, cell);
            var largest = new Vector<float>(cells.LargestRadii, cell);
            var gap = Vector.MaxNative(distance - largest, Vector<float>.Zero);
            var width = 2 * distance * (radius + (OutlierWeight * (largest - radius)));
            Store(cell, level: square + (radius * radius), width, floor: gap * gap, key: square, keys);
        }
    }

    /// <summary>The longest rows win by inner product, so a cell's width comes from its largest radius.</summary>
    [MethodImpl(Compile.Hot)]
    public void ByInnerProduct(ReadOnlySpan<float> point, ReadOnlySpan<float> products, Span<float> keys)
    {
        var centers = cells.Centers;
        float pointSquare = point.Dot(point);
        float length = MathF.Sqrt(Math.Max(0, pointSquare + centers.MeanSquare + (2 * point.Dot(centers.Mean))));

        // The best of some 200 random directions has a cosine of about 2.7/√d.
        float usualLean = Math.Min(1, 2.7f / MathF.Sqrt(centers.Space.Dimension));
        for (int cell = 0; cell < keys.Length; cell += Vector<float>.Count)
        {
            var squares =
                new Vector<float>(pointSquare + centers.MeanSquare) + new Vector<float>(centers.Squares, cell);
            var along = new Vector<float>(products[cell..]) + new Vector<float>(centers.AlongMean, cell);
            var level = new Vector<float>(pointSquare - centers.MeanSquare) - (2 * along) - (ProductRounding * squares);
            var width = 2 * length * new Vector<float>(cells.LargestRadii, cell);
            Store(cell, level, width, floor: level - width, key: level - (usualLean * width), keys);
        }
    }

    /// <summary>
    /// Farness by direction alone, since a query's length does not change its neighbours by inner product. It is the
    /// squared sine of the least angle to a centre, over that of the cell's median row.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public float AngularFarness(ReadOnlySpan<float> point, ReadOnlySpan<float> products)
    {
        var centers = cells.Centers;
        float pointAlongMean = point.Dot(centers.Mean);
        float querySquare = point.Dot(point) + centers.MeanSquare + (2 * pointAlongMean);
        float leastSineSquare = 1;
        float rowSineSquare = 0;
        for (int cell = 0; cell < centers.Count; cell++)
        {
            float centerSquare = centers.Squares[cell] + centers.MeanSquare + (2 * centers.AlongMean[cell]);
            float product = products[cell] + pointAlongMean + centers.AlongMean[cell] + centers.MeanSquare;
            float sineSquare = 1 - (product * Math.Abs(product) / (querySquare * centerSquare));
            float radius = cells.MedianRadii[cell];
            if (sineSquare < leastSineSquare && !float.IsNaN(radius))
            {
                leastSineSquare = sineSquare;
                rowSineSquare = radius * radius / ((radius * radius) + centerSquare);
            }
        }

        return leastSineSquare / rowSineSquare;
    }

    /// <summary>A key that any cell with rows may have. NaN becomes the lowest.</summary>
    [MethodImpl(Compile.Inline)]
    public static Vector<float> FiniteKey(Vector<float> key)
    {
        var lowest = new Vector<float>(float.MinValue);
        return Vector.MinNative(
            Vector.ConditionalSelect(Vector.GreaterThan(key, lowest), key, lowest),
            new(float.MaxValue)
        );
    }

    [MethodImpl(Compile.Inline)]
    private void Store(
        int cell,
        Vector<float> level,
        Vector<float> width,
        Vector<float> floor,
        Vector<float> key,
        Span<float> keys
    )
    {
        var radius = new Vector<float>(cells.MedianRadii, cell);
        var hasRows = Vector.Equals(radius, radius);
        var hasOutlier = Vector.GreaterThan(
            new Vector<float>(cells.LargestRadii, cell),
            FarthestOrdinaryRadius * radius
        );
        var infinity = new Vector<float>(float.PositiveInfinity);
        Vector.ConditionalSelect(hasOutlier, -infinity, level).CopyTo(Levels[cell..]);
        width.CopyTo(Widths[cell..]);
        Vector.ConditionalSelect(hasRows, FiniteKey(floor), infinity).CopyTo(Floors[cell..]);
        Vector.ConditionalSelect(hasRows, FiniteKey(key), infinity).CopyTo(keys[cell..]);
    }
}

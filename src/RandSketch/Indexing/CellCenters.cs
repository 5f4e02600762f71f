namespace RandSketch;

/// <summary>The cells' centres in the code space, and what follows from them alone.</summary>
internal sealed class CellCenters
{
    private readonly StoredAxes _packed;

    /// <param name="space">The space.</param>
    /// <param name="points">A centre in each row, padded as the space's points are.</param>
    public CellCenters(CodeSpace space, DenseMatrix<float> points)
    {
        Space = space;
        Points = points;
        _packed = new StoredAxes(points);
        Mean = new float[space.Padded];
        for (int i = 0; i < space.Dimension; i++)
        {
            Mean[i] = (float)(space.Center[i] * space.Scale);
        }

        MeanSquare = DenseAlgebra.Dot<float>(Mean, Mean);
        Squares = new float[Padded];
        AlongMean = new float[Padded];
        for (int cell = 0; cell < Count; cell++)
        {
            ReadOnlySpan<float> center = points.Row(cell);
            Squares[cell] = center.Dot(center);
            AlongMean[cell] = center.Dot(Mean);
        }
    }

    public CodeSpace Space { get; }

    public DenseMatrix<float> Points { get; }

    public int Count => Points.Rows;

    /// <summary>The length of an array with a number for each cell. It is a whole number of vectors.</summary>
    public int Padded => LaneTranspose.Pad(Count);

    /// <summary>The mean that was taken from every point.</summary>
    public float[] Mean { get; }

    public float MeanSquare { get; }

    /// <summary>Each centre's squared length.</summary>
    public float[] Squares { get; }

    /// <summary>Each centre's inner product with the mean.</summary>
    public float[] AlongMean { get; }

    /// <summary>Fills a padded row for each point with its inner products with the centres.</summary>
    public void Multiply(DenseMatrix<float> points, RawMatrix<float> products)
    {
        using var pinned = points.Pin();
        _packed.Apply(pinned.Raw, products.Window(0, 0, points.Rows, Count));
        for (int row = 0; row < points.Rows; row++)
        {
            products.Row(row)[Count..].Clear();
        }
    }

    /// <summary>Gives each point its nearest centre, to rounding, on the calling thread.</summary>
    public void Label(DenseMatrix<float> points, Span<int> labels)
    {
        using var memory = new Scratch<float>((long)points.Rows * Padded);
        var products = memory.AsMatrix(points.Rows, Padded);
        Multiply(points, products);
        for (int row = 0; row < labels.Length; row++)
        {
            products.Row(row)[Count..].Fill(float.NegativeInfinity);
            labels[row] = Math.Min(Count - 1, LowerBounds.ScoreCenters(Squares, products.Row(row)));
        }
    }
}

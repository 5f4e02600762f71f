namespace RandSketch;

/// <summary>
/// What a query needs to know of each cell before scanning it, in the code space's units. It is worked out from the
/// codes' factors when an index is built or opened.
/// </summary>
internal sealed class CellShapes
{
    // Radii come from float32 factors by a formula that cancels a little.
    private const float RadiusMargin = 1.001f;

    // In median radii. Images and text embeddings stay under about 2.
    private const float FarthestOrdinaryRadius = 3;

    public CellShapes(CodedRows coded, CodeSpace space)
    {
        Mean = new float[space.Padded];
        for (int i = 0; i < space.Dimension; i++)
        {
            Mean[i] = (float)(space.Center[i] * space.Scale);
        }

        CenterSquares = new float[coded.Cells];
        CenterAlongMean = new float[coded.Cells];
        MedianRadii = new float[coded.Cells];
        LargestRadii = new float[coded.Cells];
        for (int cell = 0; cell < coded.Cells; cell++)
        {
            ReadOnlySpan<float> center = coded.Centers.Row(cell);
            CenterSquares[cell] = center.Dot(center);
            CenterAlongMean[cell] = center.Dot(Mean);
            float[] radii = coded.RadiiOf(cell, space.Dimension);
            if (radii.Length > 0)
            {
                MedianRadii[cell] = TypicalRow.SortForMedian<float>(radii);
                LargestRadii[cell] = radii[^1] * RadiusMargin;
            }
        }
    }

    /// <summary>The mean that was taken from every point.</summary>
    public float[] Mean { get; }

    public float[] CenterSquares { get; }

    public float[] CenterAlongMean { get; }

    /// <summary>A row's radius is its distance from its cell's centre.</summary>
    public float[] MedianRadii { get; }

    public float[] LargestRadii { get; }

    /// <summary>Whether a cell holds a row so far out that the cell's shape says nothing of it.</summary>
    public bool HasOutlier(int cell) => LargestRadii[cell] > FarthestOrdinaryRadius * MedianRadii[cell];
}

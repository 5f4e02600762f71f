namespace RandSketch;

/// <summary>What a Gram matrix's pass learns of each column on the way.</summary>
internal sealed class ColumnFigures(int columns)
{
    public double[] Sums { get; } = new double[columns];

    /// <summary>The largest magnitude.</summary>
    public double[] Largest { get; } = new double[columns];

    /// <summary>The sum over the slabs of the fourth power of the column's length.</summary>
    public double[] SlabFourths { get; } = new double[columns];

    public void Add(ColumnFigures other)
    {
        for (int j = 0; j < columns; j++)
        {
            Sums[j] += other.Sums[j];
            Largest[j] = Math.Max(Largest[j], other.Largest[j]);
            SlabFourths[j] += other.SlabFourths[j];
        }
    }
}

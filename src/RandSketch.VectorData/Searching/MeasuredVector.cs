namespace RandSketch.VectorData;

/// <summary>A vector with its length. Every score comes from here, so exact and indexed searches agree.</summary>
internal sealed class MeasuredVector(float[] values)
{
    private readonly DenseMatrix<float> _row = new(values, 1, values.Length);
    private readonly double _length = Distances.Length<float>(values);

    public float[] Values => values;

    /// <summary>Smaller is nearer. Under cosine, a zero vector is at right angles to all.</summary>
    public double DistanceTo(MeasuredVector other, Geometry geometry) =>
        geometry switch
        {
            Geometry.Cosine when _length == 0 || other._length == 0 => 1,
            Geometry.Cosine => Math.Clamp(1 - (Dot(other) / (_length * other._length)), 0, 2),
            Geometry.DotProduct => 0 - Dot(other),
            Geometry.Euclidean => Distances.Between<float>(values, other.Values),
            Geometry.Manhattan => SumOfGaps(other.Values),
            _ => CountDiffering(other.Values),
        };

    private double Dot(MeasuredVector other) => Distances.Dot(_row, 0, other._row, 0);

    private double SumOfGaps(float[] other)
    {
        double sum = 0;
        for (int i = 0; i < values.Length; i++)
        {
            sum += Math.Abs((double)values[i] - other[i]);
        }

        return sum;
    }

    private int CountDiffering(float[] other)
    {
        int count = 0;
        for (int i = 0; i < values.Length; i++)
        {
            count += values[i] == other[i] ? 0 : 1;
        }

        return count;
    }
}

/// <summary>The vectors that an exact search scans. A record without one has null.</summary>
internal sealed record VectorColumn(int Field) : ColumnDefinition(typeof(MeasuredVector))
{
    public override MeasuredVector? Read(LogEntry entry) =>
        entry.Vector(Field) is { IsEmpty: false } vector ? new(vector.ToArray()) : null;
}

namespace RandSketch;

/// <summary>
/// The matrix I + e·wᵀ, which adds a weighted sum of the other coordinates to one. That coordinate's own weight is 0.
/// </summary>
internal sealed record Shear(int Coordinate, double[] Weights)
{
    public Shear Inverse => this with { Weights = Array.ConvertAll(Weights, weight => -weight) };

    public double[] Apply(double[] x)
    {
        double[] sheared = [.. x];
        for (int j = 0; j < Weights.Length; j++)
        {
            sheared[Coordinate] = Math.FusedMultiplyAdd(Weights[j], x[j], sheared[Coordinate]);
        }

        return sheared;
    }

    public double[] ApplyTransposed(double[] x)
    {
        double[] sheared = [.. x];
        sheared.AsSpan(0, Weights.Length).AddScaled(x[Coordinate], Weights);
        return sheared;
    }
}

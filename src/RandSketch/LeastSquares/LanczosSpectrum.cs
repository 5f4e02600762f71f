namespace RandSketch;

/// <summary>The steps of conjugate gradients are those of Lanczos, so they show the ends of the matrix's spectrum.</summary>
internal sealed class LanczosSpectrum
{
    // Later steps would sharpen the estimate little, and its cost grows as their square.
    private const int MostSteps = 2000;

    private readonly List<double> _diagonal = [];
    private readonly List<double> _offDiagonal = [];
    private double _carried;

    /// <param name="length">The step's length, α.</param>
    /// <param name="fall">The ratio of the squared residuals, β.</param>
    public void Add(double length, double fall)
    {
        if (_diagonal.Count < MostSteps)
        {
            _diagonal.Add((1 / length) + _carried);
            _offDiagonal.Add(Math.Sqrt(fall) / length);
            _carried = fall / length;
        }
    }

    /// <summary>The roots of the least and the greatest Ritz value, or 1 if there was no step.</summary>
    public (double Least, double Greatest) SingularValues()
    {
        double[] values = _diagonal is [] ? [1] : [.. _diagonal];
        TridiagonalQr.Diagonalize(values, [.. _offDiagonal], basis: null);
        double greatest = values.Max();
        return (Math.Sqrt(Math.Max(values.Min(), ElementType.Roundoff<double>() * greatest)), Math.Sqrt(greatest));
    }
}

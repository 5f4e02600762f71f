namespace RandSketch;

/// <summary>The normal equations of centred, scaled columns, as conjugate gradients meet them.</summary>
internal sealed class ScaledNormalEquations(Problem problem, ColumnScaling scaling)
{
    // Allocating these for each product would take longer than the product.
    private readonly DenseMatrix<double> _vectors = new(problem.Sides, problem.Unknowns);
    private readonly DenseMatrix<double> _totals = NormalPass.CreateTotals(problem, problem.Sides);
    private readonly double[][] _products =
    [
        .. Enumerable.Range(0, problem.Sides).Select(_ => new double[problem.Unknowns]),
    ];

    /// <summary>Orthonormal null vectors. Rounding along them is taken off, since no step could remove it.</summary>
    public List<double[]> NullVectors { get; } = [];

    /// <summary>The products so far.</summary>
    public int Passes { get; private set; }

    /// <summary>Pᵀ(AᵀA + L·I)P times each vector, in one pass. The products are valid until the next.</summary>
    public double[][] Multiply(double[][] directions)
    {
        Passes++;
        problem.Run.Progress?.Report(new("iteration", Passes, null));
        int count = directions.Length;
        for (int i = 0; i < count; i++)
        {
            scaling.Apply(directions[i], _vectors.Row(i));
        }

        NormalPass.Multiply(problem, _vectors.Slice(0, count), _totals.Slice(0, count), _products);
        return Array.ConvertAll(_products[..count], scaling.ApplyTransposed);
    }

    /// <summary>Takes a vector's part in the null space off it, and returns it.</summary>
    public double[] Deflate(double[] y)
    {
        NullVectors.ForEach(vector => y.AsSpan().AddScaled(-DenseAlgebra.Dot<double>(y, vector), vector));
        return y;
    }

    /// <summary>Iterates until what remains of each side is as short as it should be.</summary>
    public (double[][] Solutions, int Iterations) Solve(
        double[][] sides,
        double[] enough,
        int mostIterations,
        LanczosSpectrum? spectrum = null
    ) =>
        ConjugateGradients.Solve(
            preconditioner: null,
            sides,
            directions => Array.ConvertAll(Multiply(directions), Deflate),
            (side, _, remaining) => Distances.Length<double>(remaining) <= enough[side],
            mostIterations,
            spectrum
        );
}

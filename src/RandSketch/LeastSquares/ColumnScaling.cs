namespace RandSketch;

/// <summary>
/// Jacobi's preconditioner P: it takes each column's part along the intercept off, and brings the rest to length 1.
/// </summary>
internal sealed class ColumnScaling
{
    // Under this share of a column's square, what centring leaves is rounding.
    private const double LeastCenteredShare = 1e-14;

    private readonly double[] _factors;

    // Minus each column's mean, if there is an intercept.
    private readonly double[]? _centering;

    private ColumnScaling(double[] lengths, double[] squares, double[]? centering, double ridge)
    {
        (Lengths, Squares, _centering) = (lengths, squares, centering);
        double FactorOf(double square, int j) =>
            square == 0 ? 0 : 1 / Math.Sqrt(square + (j == centering?.Length ? 0 : ridge));
        _factors = [.. squares.Select(FactorOf)];
    }

    /// <summary>Each column's length, and then the intercept's.</summary>
    public double[] Lengths { get; }

    /// <summary>Their squares after centring.</summary>
    public double[] Squares { get; }

    /// <summary>The greatest length that a column is divided by, over the least.</summary>
    public double LengthRatio => _factors.Max() / _factors.Where(factor => factor > 0).DefaultIfEmpty(1).Min();

    /// <summary>The most that centring shortened any column by, and at least 1.</summary>
    public double MostShortening => Math.Max(1, Lengths.Zip(_factors, (length, factor) => length * factor).Max());

    public bool IsInRange => Lengths.All(length => length is 0 or (> 1e-140 and < 1e140));

    /// <summary>Makes a pass for the lengths, and one for the means.</summary>
    public static ColumnScaling Of(Problem problem)
    {
        double[] lengths = new double[problem.Features];
        foreach (var (rows, _) in problem.Checked(problem.A.Aligned(1, problem.Run, "measuring columns")))
        {
            RowVectors.AddToColumnLengths(rows, lengths);
        }

        lengths = problem
            .Partition?.Team.Gather<double>(lengths)
            .Aggregate((total, own) => [.. total.Zip(own, double.Hypot)])
            ?? lengths;
        double[] squares = Array.ConvertAll(lengths, length => length * length);
        if (!problem.Options.Intercept)
        {
            return new(lengths, squares, centering: null, problem.Options.Ridge);
        }

        double[] sums = NormalPass
            .Products(
                problem,
                [
                    [.. new double[problem.Features], 1],
                ]
            )[0]
            .Vector;
        double weight = sums[^1];
        double Centered(double square, double sum) =>
            Math.Max(square - (sum * sum / weight), LeastCenteredShare * square);
        double[] centering = Array.ConvertAll(sums[..^1], sum => -sum / weight);
        return new(
            [.. lengths, Math.Sqrt(weight)],
            [.. squares.Zip(sums, Centered), weight],
            centering,
            problem.Options.Ridge
        );
    }

    public ColumnScaling WithRidge(double ridge) => new(Lengths, Squares, _centering, ridge);

    /// <summary>P·y, in a new array.</summary>
    public double[] Apply(double[] y)
    {
        double[] x = new double[y.Length];
        Apply(y, x);
        return x;
    }

    public void Apply(ReadOnlySpan<double> y, Span<double> x)
    {
        Vectors.MultiplyEach(y, _factors, x);
        if (_centering is not null)
        {
            x[^1] += DenseAlgebra.Dot<double>(_centering, x);
        }
    }

    /// <summary>Overwrites g with Pᵀ·g, and returns it.</summary>
    public double[] ApplyTransposed(double[] g)
    {
        if (_centering is not null)
        {
            g.AsSpan(..^1).AddScaled(g[^1], _centering);
        }

        Vectors.MultiplyEach<double>(g, _factors, g);
        return g;
    }
}

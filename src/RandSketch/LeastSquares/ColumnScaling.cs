namespace RandSketch;

/// <summary>
/// Jacobi's preconditioner: it takes each column's part along the intercept off, and brings the rest to length 1.
/// </summary>
internal sealed class ColumnScaling
{
    // Under this share of a column's square, what centring leaves is rounding.
    private const double LeastCenteredShare = 1e-14;

    private readonly double[] _factors;
    private readonly Shear? _centering;

    /// <summary>Makes a pass for the lengths, and one for the means.</summary>
    public ColumnScaling(Problem problem)
    {
        Lengths = new double[problem.Features];
        foreach (var (rows, _) in problem.Checked(problem.A.Aligned(1, problem.Run, "measuring columns")))
        {
            RowVectors.AddToColumnLengths(rows, Lengths);
        }

        if (problem.Partition is { } partition)
        {
            Lengths = partition
                .Team.Gather<double>(Lengths)
                .Aggregate((total, own) => [.. total.Zip(own, double.Hypot)]);
        }

        double[] squares = Array.ConvertAll(Lengths, length => length * length);
        if (problem.Options.Intercept)
        {
            double[] sums = NormalPass
                .Products(
                    problem,
                    [
                        [.. new double[problem.Features], 1],
                    ]
                )[0]
                .Vector;
            double weight = sums[^1];
            _centering = new(problem.Features, Array.ConvertAll(sums[..^1], sum => -sum / weight));
            squares =
            [
                .. squares.Zip(sums, (square, sum) =>
                    Math.Max(square - (sum * sum / weight), LeastCenteredShare * square)
                ),
                weight,
            ];
            Lengths = [.. Lengths, Math.Sqrt(weight)];
        }

        Squares = squares;
        double FactorOf(double square, int j) =>
            square == 0 ? 0 : 1 / Math.Sqrt(square + (j < problem.Features ? problem.Options.Ridge : 0));
        _factors = [.. squares.Select(FactorOf)];
    }

    /// <summary>Each column's length, and then the intercept's.</summary>
    public double[] Lengths { get; }

    /// <summary>Their squares after centring.</summary>
    public double[] Squares { get; }

    /// <summary>The least and the greatest length that a column is divided by.</summary>
    public (double Least, double Greatest) Range =>
        (1 / _factors.Max(), 1 / _factors.Where(factor => factor > 0).DefaultIfEmpty(1).Min());

    /// <summary>The most that centring shortened any column by, and at least 1.</summary>
    public double MostShortening => Math.Max(1, Lengths.Zip(_factors, (length, factor) => length * factor).Max());

    public bool IsInRange => Lengths.All(length => length is 0 or (> 1e-140 and < 1e140));

    /// <summary>Sets the intercept that goes with the other coefficients of centred columns.</summary>
    public double[] Centered(double[] x) => _centering?.Apply(x) ?? x;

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
            x[^1] += DenseAlgebra.Dot<double>(_centering.Weights, x);
        }
    }

    /// <summary>Overwrites g with Pᵀ·g, and returns it.</summary>
    public double[] ApplyTransposed(double[] g)
    {
        if (_centering is not null)
        {
            g.AsSpan(..^1).AddScaled(g[^1], _centering.Weights);
        }

        Vectors.MultiplyEach<double>(g, _factors, g);
        return g;
    }
}

namespace RandSketch;

/// <summary>
/// Conjugate gradients on the normal equations of scaled columns, with iterative refinement. It holds only vectors, so
/// its memory follows the entries. It suits a ridge, and sparse columns that overlap little.
/// </summary>
internal sealed class IterativeSolve(Problem problem, ColumnScaling scaling, int mostIterations)
{
    // Backward errors are in roundings of ‖A‖. The iterations aim at the first, and a fresh gradient may show the second.
    private const double Goal = 0.25;
    private const double Accepted = 2;

    // The first round goes as far as an updated residual can be trusted. Later ones only remove what rounding left.
    private const double FirstShare = 1e-15;
    private const double LaterShare = 1e-3;
    private const int MostRounds = 6;

    // A random vector has a part of about 1/√d in any null space, which is far more than this.
    private const double RecoveredShare = 1e-8;

    private static readonly double Roundoff = ElementType.Roundoff<double>();

    // Room for every side and the probe. Allocating it for each product would take longer than the product.
    private readonly DenseMatrix<double> _vectors = new(problem.Sides + 1, problem.Unknowns);
    private readonly DenseMatrix<double> _totals = NormalPass.CreateTotals(problem, problem.Sides + 1);
    private readonly double[][] _products =
    [
        .. Enumerable.Range(0, problem.Sides + 1).Select(_ => new double[problem.Unknowns]),
    ];
    private int _iterations;

    /// <summary>Null if there is no ridge, and the columns could not be shown to be independent.</summary>
    public static Fit? Try(Problem problem, int mostIterations) =>
        new ColumnScaling(problem) is { IsInRange: true } scaling
            ? new IterativeSolve(problem, scaling, mostIterations).Solve()
            : null;

    private Fit? Solve()
    {
        // Without a ridge, a random y is solved for beside the sides. It comes back only if the rank is full.
        double[] known =
        [
            .. PowerMethod.RandomUnit(problem.Unknowns).Zip(scaling.Lengths, (entry, length) => length > 0 ? entry : 0),
        ];
        double[][] probe =
            problem.Options.Ridge > 0
                ? []
                :
                [
                    [.. Multiply([known])[0]],
                ];
        double[][] y = [.. Enumerable.Range(0, problem.Sides).Select(_ => new double[problem.Unknowns])];
        double[] errors = new double[problem.Sides];
        var spectrum = new LanczosSpectrum();
        (double Least, double Greatest) values = (1, 1);
        for (int round = 0; ; round++)
        {
            var gradients = NormalPass.Gradients(problem, [.. y.Select(side => scaling.Apply(side))]);
            double[][] sides = [.. gradients.Select(gradient => scaling.ApplyTransposed(gradient.Vector))];
            double[] lengths = Array.ConvertAll(sides, side => Distances.Length<double>(side));

            // Karlson and Waldén's error is at most ‖Aᵀr‖/(‖A‖‖r‖), and at most the correction's image over ‖A‖‖x‖.
            double Rounding(int side) => Roundoff * values.Greatest * gradients[side].Length;
            bool IsDone(int side, double[] _, double[] remaining) =>
                Distances.Length<double>(remaining)
                <= (
                    side < y.Length
                        ? Math.Max(Goal * Rounding(side), (round == 0 ? FirstShare : LaterShare) * lengths[side])
                        : FirstShare
                );
            int left = mostIterations - _iterations;
            var (corrections, taken) = ConjugateGradients.Solve(
                preconditioner: null,
                [.. sides, .. probe],
                Multiply,
                IsDone,
                left,
                round == 0 ? spectrum : null
            );
            if (probe is not [] && !(Distances.Between<double>(corrections[^1], known) <= RecoveredShare))
            {
                return null;
            }

            bool isSettled = round > 0 && taken < left;
            for (int side = 0; side < y.Length; side++)
            {
                double image = Math.Sqrt(Math.Max(0, DenseAlgebra.Dot<double>(sides[side], corrections[side])));
                double size = (values.Greatest * Distances.Length<double>(y[side])) + 1;
                double error = lengths[side] == 0 ? 0 : Math.Min(lengths[side] / Rounding(side), image / (Roundoff * size));

                // The gradient's own rounding grows with the columns' means, and both bounds may overstate by √κ.
                double floor = Accepted * scaling.MostShortening * Math.Sqrt(values.Greatest / values.Least) * values.Greatest;
                isSettled &= error <= Accepted || (round > 1 && error > errors[side] / 2 && error <= floor);
                errors[side] = error;
                y[side].AsSpan().AddScaled(-1, corrections[side]);
            }

            (probe, values) = ([], round == 0 ? spectrum.SingularValues() : values);
            if (isSettled || taken >= left || round == MostRounds)
            {
                int rank = problem.Options.Ridge > 0 ? problem.Unknowns : scaling.Lengths.Count(length => length > 0);
                double condition = Math.Max(
                    values.Greatest / values.Least,
                    scaling.Range.Greatest / scaling.Range.Least / values.Least
                );
                return new(
                    LeastSquaresMethod.Iterative,
                    [.. y.Select(side => scaling.Apply(side))],
                    NormalResult.Lengths(gradients),
                    rank,
                    condition
                )
                {
                    Iterations = _iterations,
                    Converged = isSettled,
                    ColumnLengths = scaling.Lengths,
                };
            }
        }
    }

    /// <summary>Pᵀ(AᵀA + L·I)P times each vector, in one pass. The products are valid until the next.</summary>
    private double[][] Multiply(double[][] directions)
    {
        _iterations++;
        problem.Run.Progress?.Report(new("iteration", _iterations, null));
        int count = directions.Length;
        for (int i = 0; i < count; i++)
        {
            scaling.Apply(directions[i], _vectors.Row(i));
        }

        NormalPass.Multiply(problem, _vectors.Slice(0, count), _totals.Slice(0, count), _products);
        return Array.ConvertAll(_products[..count], scaling.ApplyTransposed);
    }
}

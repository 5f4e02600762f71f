namespace RandSketch;

/// <summary>
/// Conjugate gradients on the normal equations of scaled columns, with iterative refinement. It holds only vectors, so
/// its memory follows the entries. It suits a ridge, and sparse columns that overlap little.
/// </summary>
internal static class IterativeSolve
{
    // Backward errors are in roundings of ‖A‖. The iterations aim at the first, and a fresh gradient may show the
    // second.
    private const double Goal = 0.25;
    private const double Accepted = 2;

    // The first round goes as far as an updated residual can be trusted. Later ones only remove what rounding left.
    private const double FirstShare = 1e-15;
    private const double LaterShare = 1e-3;
    private const int MostRounds = 6;

    // Smaller entries of a null vector are the error of the solves that found it.
    private const double NullNoise = 1e-9;

    private static readonly double Roundoff = ElementType.Roundoff<double>();

    /// <summary>Null if there is no ridge, and the columns' dependences could not be settled.</summary>
    public static Fit? Try(Problem problem, int mostIterations)
    {
        var scaling = ColumnScaling.Of(problem);
        bool hasRidge = problem.Options.Ridge > 0;
        if (
            !scaling.IsInRange
            || (hasRidge ? [] : DependenceSearch.Find(problem, scaling, mostIterations)) is not { } nullVectors
        )
        {
            return null;
        }

        var equations = new ScaledNormalEquations(problem, scaling);
        equations.NullVectors.AddRange(nullVectors);
        var fit = Refine(problem, scaling, equations, mostIterations);
        if (hasRidge)
        {
            return fit;
        }

        var nullSpace = NullSpaceOf(nullVectors, problem, scaling);
        Array.ForEach(fit.Solutions, x => nullSpace.RemoveFrom(x));
        return fit with
        {
            Rank = scaling.Lengths.Count(length => length > 0) - nullVectors.Count,
            Dependences = (scaling.Lengths, nullSpace),
        };
    }

    private static Fit Refine(
        Problem problem,
        ColumnScaling scaling,
        ScaledNormalEquations equations,
        int mostIterations
    )
    {
        double[][] y = [.. Enumerable.Range(0, problem.Sides).Select(_ => new double[problem.Unknowns])];
        double[] errors = new double[problem.Sides];
        var spectrum = new LanczosSpectrum();
        var (least, greatest) = (1.0, 1.0);
        for (int round = 0; ; round++)
        {
            // Step 1: fresh gradients, and the corrections that they call for.
            var gradients = NormalPass.Gradients(problem, [.. y.Select(side => scaling.Apply(side))]);
            double[][] sides =
            [
                .. gradients.Select(gradient => equations.Deflate(scaling.ApplyTransposed(gradient.Vector))),
            ];
            double[] lengths = Array.ConvertAll(sides, side => Distances.Length<double>(side));
            double[] roundings = Array.ConvertAll(gradients, gradient => Roundoff * greatest * gradient.Length);
            double share = round == 0 ? FirstShare : LaterShare;
            double[] enough =
            [
                .. lengths.Zip(roundings, (length, rounding) => Math.Max(Goal * rounding, share * length)),
            ];
            int left = mostIterations - equations.Passes;
            var (corrections, taken) = equations.Solve(sides, enough, left, round == 0 ? spectrum : null);

            // Step 2: Karlson and Waldén's error is at most ‖Aᵀr‖/(‖A‖‖r‖), and at most the correction's image over
            // ‖A‖‖x‖. Both may overstate it by √κ, and the gradient's own rounding grows with the columns' means.
            double floor = Accepted * scaling.MostShortening * Math.Sqrt(greatest / least) * greatest;
            bool isSettled = round > 0 && taken < left;
            for (int side = 0; side < y.Length; side++)
            {
                double image = Math.Sqrt(Math.Max(0, DenseAlgebra.Dot<double>(sides[side], corrections[side])));
                double size = (greatest * Distances.Length<double>(y[side])) + 1;
                double error =
                    lengths[side] == 0 ? 0 : Math.Min(lengths[side] / roundings[side], image / (Roundoff * size));
                isSettled &= error <= Accepted || (round > 1 && error > errors[side] / 2 && error <= floor);
                errors[side] = error;
                y[side].AsSpan().AddScaled(-1, corrections[side]);
            }

            (least, greatest) = round == 0 ? spectrum.SingularValues() : (least, greatest);
            if (isSettled || taken >= left || round == MostRounds)
            {
                double condition = Math.Max(greatest, scaling.LengthRatio) / least;
                double[][] solutions = [.. y.Select(side => scaling.Apply(side))];
                return new(
                    LeastSquaresMethod.Iterative,
                    solutions,
                    NormalResult.Lengths(gradients),
                    problem.Unknowns,
                    condition
                )
                {
                    Iterations = equations.Passes,
                    Converged = isSettled,
                };
            }
        }
    }

    /// <summary>The same null space for columns that are scaled but not centred, where its vectors are sparse.</summary>
    private static NullSpace NullSpaceOf(List<double[]> nullVectors, Problem problem, ColumnScaling scaling)
    {
        var vectors = new DenseMatrix<double>(nullVectors.Count, problem.Unknowns);
        foreach (var (i, y) in nullVectors.Index())
        {
            Vectors.MultiplyEach(scaling.Apply(y), scaling.Lengths, vectors.Row(i));
        }

        double[] scales = Array.ConvertAll(scaling.Lengths, length => length > 0 ? 1 / length : 0);
        return new(vectors, scales, NullNoise, problem.Features);
    }
}

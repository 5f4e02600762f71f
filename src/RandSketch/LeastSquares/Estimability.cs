namespace RandSketch;

/// <summary>What a fit leaves open: which predictions, and which coefficients.</summary>
/// <param name="RowSpace">Null if every row has a prediction.</param>
/// <param name="FreeCoefficients">Those that the data does not determine. It is null for wide data.</param>
internal sealed record Estimability(RowSpace? RowSpace, int[]? FreeCoefficients)
{
    // A sketch may shorten A·v, and a later row may lie further out than any fitted one.
    private const double Margin = 4;

    // A row may miss a dependence by this share of the smallest typical term. No choice of solution would show it.
    private const double HarmlessShare = 1e-7;

    // Ill conditioning elsewhere must not excuse a real miss, so it adds at most this share of a row's length.
    private const double LargestGrowth = 1e-10;

    // Up to this many unknowns, a wide fit can afford the square factor that a tall one has anyway.
    private const int MostUnknownsFactored = 500;

    // A wide solve has eleven digits, so smaller entries of its null vector are rounding.
    private const double WideNoise = 1e-11;

    /// <summary>Call on every process. The roundoff is that of A's own type.</summary>
    public static Estimability Of(Problem problem, Fit fit, ModelTerms terms, double roundoff)
    {
        if (fit.Rank == problem.Unknowns || problem.Options.Ridge > 0)
        {
            return new(null, []);
        }

        var (observations, totalWeight) = problem.Observations();

        // Wide data determines hardly any later row. There the least norm is the estimator, as a ridge would be.
        if (observations < terms.Columns + (terms.HasIntercept ? 1 : 0))
        {
            return new(null, null);
        }

        bool isSmall = problem.Unknowns <= MostUnknownsFactored;
        var factor = fit.Factor ?? (isSmall ? TallFactor.Exact(problem).Preconditioner : null);
        double[] lengths = factor?.ColumnLengths() ?? fit.Dependences?.Lengths ?? ColumnLengths(problem, totalWeight);
        double[] offsets = new double[problem.Unknowns];
        problem.Offsets?.OfColumns.CopyTo(offsets);
        double[][] vectors =
        [
            .. factor?.NullDirections() ?? fit.Dependences?.Space.Directions ?? [RandomNullVector(problem, lengths)],
        ];
        double condition = factor?.ScaledCondition ?? double.MaxValue;

        // A row Aᵀc misses the dependence v by c·Av. For a fitted row ‖c‖ is 1 over the root of its weight, and for
        // any other it is at most the row's scaled length times the condition number.
        Dependence Bounded(double[] vector)
        {
            int[] columns = [.. Enumerable.Range(0, vector.Length).Where(j => vector[j] * lengths[j] != 0)];
            double[] scaled = Array.ConvertAll(columns, j => Math.Abs(vector[j]) * lengths[j]);
            double length = Distances.Length<double>(scaled);
            double image = factor?.ImageLength(vector) ?? NormalPass.Products(problem, [vector])[0].Length;
            double miss = Margin * (image + (problem.FinestTolerance * length));
            double harmless = HarmlessShare * scaled.DefaultIfEmpty().Min();
            return new(
                columns,
                Array.ConvertAll(columns, j => vector[j]),
                Slack: ((miss * Math.Sqrt(observations)) + harmless) / Math.Sqrt(totalWeight),
                Growth: Math.Min(miss * condition, (Margin * miss) + (LargestGrowth * length))
            );
        }

        Dependence[] dependences = [.. vectors.Select(Bounded).Where(dependence => dependence.Columns is not [])];
        bool[] isFree = factor is null ? AreFree(problem, vectors, WideNoise) : AreFree(problem, factor);

        // A column that never varied is open too, and so is the constant that it stands beside.
        foreach (int j in Enumerable.Range(0, lengths.Length).Where(j => lengths[j] == 0))
        {
            isFree[j] = true;
            isFree[offsets[j] == 0 ? j : problem.Offsets!.ConstantColumn] = true;
        }

        return new(
            new(offsets, lengths, dependences, roundoff),
            [.. Enumerable.Range(0, isFree.Length).Where(j => isFree[j])]
        );
    }

    /// <summary>A coefficient is not determined if it can change while A·x stays the same.</summary>
    public static bool[] AreFree(Problem problem, Preconditioner factor)
    {
        // A sum that is under this many roundings of its terms, times the condition number, counts as 0.
        const double CancelledRoundings = 64;
        double noise = CancelledRoundings * ElementType.Roundoff<double>() * factor.ScaledCondition;
        return AreFree(problem, factor.NullDirections(), noise);
    }

    private static bool[] AreFree(Problem problem, IEnumerable<double[]> directions, double noise)
    {
        bool[] isFree = new bool[problem.Unknowns];
        foreach (double[] direction in directions)
        {
            if (problem.Offsets is { Shear: var shear })
            {
                double terms = shear.Weights.Zip(direction, (weight, entry) => Math.Abs(weight * entry)).Sum();
                double restored = shear.Inverse.Apply(direction)[shear.Coordinate];
                direction[shear.Coordinate] = Math.Abs(restored) > noise * terms ? restored : 0;
            }

            for (int j = 0; j < direction.Length; j++)
            {
                isFree[j] |= direction[j] != 0;
            }
        }

        return isFree;
    }

    private static double[] ColumnLengths(Problem problem, double totalWeight)
    {
        double[] lengths = new double[problem.Features];
        foreach (var block in problem.A.ReadBlocks(problem.Run.Silent))
        {
            RowVectors.AddToColumnLengths(block, lengths);
        }

        return problem.Options.Intercept ? [.. lengths, Math.Sqrt(totalWeight)] : lengths;
    }

    /// <summary>
    /// Where many indicators outnumber the rows, a basis of the null space would cost far more than the fit. One random
    /// vector of it serves, since almost surely only the row space is orthogonal to that. It is g − A⁺A·g, with A's
    /// columns scaled so that their units do not matter.
    /// </summary>
    private static double[] RandomNullVector(Problem problem, double[] lengths)
    {
        double[] units = Array.ConvertAll(lengths, DenseAlgebra.UnitScale);
        var rows = problem.A.ReadAll(problem.Run.Silent);
        var scaled = problem with
        {
            A = rows.IsSparse
                ? rows.WithSparseColumnsScaled(units[..problem.Features], problem.Run)
                : rows.ToDense().WithColumnsScaled(units[..problem.Features], problem.Run),
        };
        double[] g = PowerMethod.RandomUnit(problem.Features);
        double[] image = new WideMatrix(scaled).Times([g])[0];
        double[] x = MethodChoice.Solve(scaled with { Targets = new(image, 1, image.Length) }).Solutions[0];

        // The intercept's column was not scaled.
        double Entry(double solved, int j) => j < g.Length ? (g[j] - solved) * units[j] : -solved;
        return [.. x.Select(Entry).Zip(units, (entry, unit) => Math.Abs(entry) > WideNoise * unit ? entry : 0)];
    }
}

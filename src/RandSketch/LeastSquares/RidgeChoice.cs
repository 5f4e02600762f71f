namespace RandSketch;

/// <summary>
/// Chooses a ridge by generalised cross-validation (Golub, Heath and Wahba, 1979), for which one eigendecomposition
/// serves every ridge. A problem that is too large for that holds rows out instead.
/// </summary>
internal static class RidgeChoice
{
    private const int LargestDecomposed = 2048;
    private const int RidgesPerDecade = 4;

    // The ridges reach this factor beyond both ends of the spectrum, where the curve is flat.
    private const double Reach = 1000;

    // Beyond this ratio of the columns' squares, the small eigenvalues need Jacobi's method.
    private const double MostPlainRatio = 1e8;

    /// <summary>The problem with its ridge settled.</summary>
    public static Problem Apply(Problem problem)
    {
        if (!problem.Options.AutoRidge)
        {
            return problem;
        }

        var (rows, weight) = problem.Observations();
        if (rows < 3)
        {
            throw new InvalidInputException($"Choosing a ridge needs at least 3 rows, but there are {rows}.");
        }

        var curve = Curve(problem, rows, weight);

        // Among equal errors, the largest ridge is the simplest model.
        double ridge = Enumerable.Reverse(curve).MinBy(point => point.Error).Ridge;
        return problem with { Options = problem.Options with { Ridge = ridge, AutoRidge = false }, RidgeCurve = curve };
    }

    /// <summary>Round figures, evenly spaced in the logarithm, that cover a range.</summary>
    public static double[] Ridges(double least, double greatest)
    {
        int first = (int)Math.Floor(RidgesPerDecade * Math.Log10(least));
        int last = (int)Math.Ceiling(RidgesPerDecade * Math.Log10(greatest));
        return
        [
            .. Enumerable.Range(first, last - first + 1).Select(step => Math.Pow(10, (double)step / RidgesPerDecade)),
        ];
    }

    private static InvalidInputException OutOfRange(Problem problem)
    {
        problem.A.ExplainNotFinite("A", problem.Run);
        return new("The columns' squares are beyond float64, so no ridge can be chosen. Rescale them.");
    }

    private static (double Ridge, double Error)[] Curve(Problem problem, long rows, double weight)
    {
        if (problem is { IsWide: false, Unknowns: <= LargestDecomposed })
        {
            return Curve(OfColumns(problem), rows, weight, problem);
        }

        // In AAᵀ, one column in large units would drown the others.
        var scaling = ColumnScaling.Of(problem);
        double[] squares = scaling.IsInRange
            ? [.. scaling.Squares[..problem.Features].Where(square => square > 0).Order()]
            : throw OutOfRange(problem);
        return squares is []
                ? Curve(new([], [], problem.Responses.Spreads.Sum(spread => spread * spread)), rows, weight, problem)
            : problem is { IsWide: true, Height: <= LargestDecomposed }
            && squares[^1] <= MostPlainRatio * squares[squares.Length / 2]
                ? Curve(OfRows(problem), rows, weight, problem)
            : HeldOutRidges.Curve(problem, squares);
    }

    private static (double Ridge, double Error)[] Curve(Spectrum spectrum, long rows, double weight, Problem problem)
    {
        double ErrorAt(double ridge)
        {
            double[] left = Array.ConvertAll(spectrum.Values, value => ridge / (value + ridge));
            double squares =
                spectrum.Unreached + left.Zip(spectrum.Squares, (share, square) => share * share * square).Sum();
            double freedom = rows - (problem.Options.Intercept ? 1 : 0) - left.Length + left.Sum();
            return freedom > 0 ? Math.Sqrt(squares / weight / problem.Sides) * rows / freedom : double.PositiveInfinity;
        }

        double[] ridges = spectrum.Values is [] ? [1] : Ridges(spectrum.Values[^1] / Reach, spectrum.Values[0] * Reach);
        return Array.ConvertAll(ridges, ridge => (ridge, ErrorAt(ridge)));
    }

    /// <summary>From AᵀA, with the intercept's column eliminated.</summary>
    private static Spectrum OfColumns(Problem problem)
    {
        var gram = problem.Gram(GramPrecision.Double) ?? throw OutOfRange(problem);
        int d = problem.Features;
        if (problem.Options.Intercept)
        {
            gram.AddOuter(-1 / gram.Entries[d, d], gram.Entries.Row(d).ToArray());
        }

        var (values, basis) = Resolved(
            gram with
            {
                Entries = gram.Entries.Window(0, 0, d, d),
                Errors = gram.Errors[..d],
            },
            problem.Run
        );
        var along = gram
            .Entries.Window(problem.Unknowns, 0, problem.Sides, d)
            .Times(basis, problem.Run, transposeRight: true);
        along.ScaleEach((_, i) => 1 / Math.Sqrt(values[i]));
        return Spectrum.Of(values, along, gram.Entries.Diagonal()[problem.Unknowns..], problem);
    }

    /// <summary>From AAᵀ.</summary>
    private static Spectrum OfRows(Problem problem)
    {
        var wide = new WideMatrix(problem);
        var (values, basis) = Resolved(wide.Gram(GramPrecision.Double) ?? throw OutOfRange(problem), problem.Run);
        var sides = DenseMatrix.FromRows(
            Enumerable
                .Range(0, problem.Sides)
                .Select(side => wide.WithoutIntercept(problem.Targets.Row(side).ToArray()))
        );
        double[] squares = Array.ConvertAll(sides.RowLengths(), length => length * length);
        return Spectrum.Of(values, sides.Times(basis, problem.Run, transposeRight: true), squares, problem);
    }

    /// <summary>The eigenpairs that stand clear of rounding.</summary>
    private static (double[] Values, DenseMatrix<double> Basis) Resolved(GramMatrix gram, RunOptions run)
    {
        const double Clearance = 100;
        double[] squares = [.. gram.Entries.Diagonal().Where((square, j) => square > Clearance * gram.Errors[j])];
        if (squares is [])
        {
            return ([], new(0, gram.Errors.Length));
        }

        double scale = DenseAlgebra.UnitScale(Math.Sqrt(squares.Max()));
        gram.Scale([.. gram.Errors.Select(_ => scale)]);
        var graded = squares.Max() > MostPlainRatio * squares.Min() ? GradedEigen.Of(gram, 0, run) : null;
        var plain = graded is null ? new SymmetricEigen(gram.Entries, gram.Errors.Length, run) : null;
        var (values, basis) = graded ?? (plain!.Values, plain.Basis);
        double floor = (graded is null ? ElementType.Roundoff<double>() : 1e-70) * values[0];
        double ErrorOf(int i) =>
            floor + basis.Row(i).ToArray().Zip(gram.Errors, (entry, error) => entry * entry * error).Sum();
        int[] kept = [.. Enumerable.Range(0, values.Length).Where(i => values[i] > Clearance * ErrorOf(i))];
        return (Array.ConvertAll(kept, i => values[i] / scale / scale), basis.Pick(kept).ToDense());
    }

    /// <summary>The sides' squares in the user's units: along each left singular vector, and beyond them all.</summary>
    private sealed record Spectrum(double[] Values, double[] Squares, double Unreached)
    {
        public static Spectrum Of(double[] values, DenseMatrix<double> along, double[] totals, Problem problem)
        {
            along.ScaleEach((side, _) => 1 / problem.TargetScales[side]);
            double[] squares = Array.ConvertAll(along.Transposed(problem.Run).RowLengths(), length => length * length);
            double total = totals.Zip(problem.TargetScales, (square, scale) => square / scale / scale).Sum();

            // What rounding leaves of an exact fit would count for much where the fit has no freedom left.
            double unreached = total - squares.Sum();
            return new(values, squares, unreached > 1e-13 * total ? unreached : 0);
        }
    }
}

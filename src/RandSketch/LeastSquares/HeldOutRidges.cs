namespace RandSketch;

/// <summary>
/// Cross-validation of ridges for a large problem. Shifting AᵀA leaves its Krylov space as it is, so one run of
/// conjugate gradients fits every ridge (Frommer and Maass, 1999). The largest converge first, and the run stops once
/// the error on the held-out rows has clearly turned upwards.
/// </summary>
internal static class HeldOutRidges
{
    private const int Folds = 5;

    // Folds take turns until this many rows have been held out.
    private const int AmpleRows = 10_000;

    // A fit with this share of its gradient left predicts as well as the exact one.
    private const double Share = 1e-5;
    private const int MostIterations = 3000;

    // The error has turned once it has stood this factor above its least for so many ridges.
    private const double ClearRise = 1.001;
    private const int RidgesPastBest = 4;

    private const double GoldenRatio = 1.6180339887498949;

    /// <summary>Each ridge that was fitted, ascending, with its root mean square error.</summary>
    public static (double Ridge, double Error)[] Curve(Problem problem)
    {
        var scaling = new ColumnScaling(problem);
        double[] lengths = [.. scaling.Squares[..problem.Features].Where(square => square > 0)];
        if (!scaling.IsInRange)
        {
            throw RidgeChoice.OutOfRange(problem);
        }

        double[] ridges = lengths is []
            ? [1]
            : RidgeChoice.Ridges(1e-4 * TypicalRow.SortForMedian<double>(lengths), 10 * lengths.Sum());
        Array.Reverse(ridges);
        double[] squares = new double[ridges.Length];
        var (fitted, heldRows, heldWeight) = (ridges.Length, 0L, 0.0);
        for (int fold = 0; fold < Folds && heldRows < AmpleRows; fold++)
        {
            var (kept, held) = (Part(problem, fold, isHeldOut: false), Part(problem, fold, isHeldOut: true));
            var centering = new ColumnScaling(kept);
            for (int side = 0; side < problem.Sides; side++)
            {
                // The first run settles how far down the ridges go.
                var errors = Errors(
                    OneSide(kept, side),
                    OneSide(held, side),
                    centering,
                    ridges[..fitted],
                    stopsEarly: fold == 0 && problem.Sides == 1
                );
                fitted = errors.Count;
                for (int i = 0; i < fitted; i++)
                {
                    squares[i] += Math.Pow(errors[i] / problem.TargetScales[side], 2);
                }
            }

            var (rows, weight) = held.Observations();
            (heldRows, heldWeight) = (heldRows + rows, heldWeight + weight);
        }

        return
        [
            .. Enumerable
                .Range(0, fitted)
                .Reverse()
                .Select(i => (ridges[i], Math.Sqrt(squares[i] / heldWeight / problem.Sides))),
        ];
    }

    private static Problem OneSide(Problem problem, int side) =>
        problem with
        {
            Targets = problem.Targets.Slice(side, 1),
        };

    /// <summary>The problem with weight 0 on the other rows. The folds interleave without a period.</summary>
    private static Problem Part(Problem problem, int fold, bool isHeldOut)
    {
        long first = problem.Partition?.First ?? 0;
        double MaskOf(int row) => (int)((first + row) * GoldenRatio % 1 * Folds) == fold == isHeldOut ? 1 : 0;
        double[] mask = [.. Enumerable.Range(0, problem.Height).Select(MaskOf)];
        double[] roots = [.. mask.Select((counts, row) => counts * problem.RootWeight(row))];
        RowSource<double> rows = new ScaledSource<double, double>(problem.A) { RowFactors = mask };
        return problem with
        {
            A =
                problem.A is SparseMatrix<double>
                    ? rows.HeldForPasses(problem.Run, problem.Partition?.Processes)
                    : rows,
            Targets = problem.Targets.WithColumnsScaled(mask, problem.Run),
            RootWeights = new(roots, 1, roots.Length),
            Options = problem.Options with { Weights = Array.ConvertAll(roots, root => root * root) },
        };
    }

    /// <summary>The length of the held-out residual for each of the descending ridges, as far as they converged.</summary>
    private static List<double> Errors(
        Problem kept,
        Problem held,
        ColumnScaling centering,
        double[] ridges,
        bool stopsEarly
    )
    {
        // With the best intercept for each x, the other columns act as if they were centred.
        int d = kept.Features;
        double[] start = new double[kept.Unknowns];
        if (kept.Options.Intercept)
        {
            start[d] = -NormalPass.Gradients(kept, [start])[0].Vector[d] / centering.Squares[d];
        }

        double[] Whole(double[] x, double[] intercept) => centering.Centered([.. x, .. intercept]);
        double[] residual = NormalPass.Gradients(kept, [start])[0].Vector[..d];
        residual.AsSpan().Scale(-1);
        double[] direction = [.. residual];
        Shifted[] fits = Array.ConvertAll(ridges, ridge => new Shifted(ridge - ridges[^1], residual));
        double square = DenseAlgebra.Dot<double>(residual, residual);
        double enough = Share * Share * square;
        var (length, fall) = (1.0, 0.0);
        List<double> errors = [];
        for (int iteration = 1; ; iteration++)
        {
            while (
                errors.Count < fits.Length
                && (fits[errors.Count].Converged(square, enough) || (errors is [] && iteration > MostIterations))
            )
            {
                errors.Add(NormalPass.Gradients(held, [Whole(fits[errors.Count].X, start[d..])])[0].Length);
            }

            bool hasTurned =
                errors.Count > RidgesPastBest && errors[^RidgesPastBest..].Min() > ClearRise * errors.Min();
            if (errors.Count == fits.Length || iteration > MostIterations || (stopsEarly && hasTurned))
            {
                return errors;
            }

            kept.Run.Progress?.Report(new("trying ridges", iteration, null));
            double[] image = NormalPass.Products(kept, [Whole(direction, new double[kept.Unknowns - d])])[0].Vector[
                ..d
            ];
            image.AsSpan().AddScaled(ridges[^1], direction);
            var (lastLength, lastFall) = (length, fall);
            length = square / DenseAlgebra.Dot<double>(image, direction);
            residual.AsSpan().AddScaled(-length, image);
            fall = DenseAlgebra.Dot<double>(residual, residual) / square;
            square *= fall;
            direction.AsSpan().Scale(fall);
            direction.AsSpan().AddScaled(1, residual);
            ParallelLoop.For(fits.Length - errors.Count, kept.Run, (i, _) =>
                fits[errors.Count + i].Step(length, fall, lastLength, lastFall, residual)
            );
        }
    }

    /// <summary>The iterate for one ridge. Its residual is a multiple ζ of the smallest ridge's.</summary>
    private sealed class Shifted(double shift, double[] start)
    {
        private readonly double[] _direction = [.. start];
        private double _zeta = 1;
        private double _lastZeta = 1;

        public double[] X { get; } = new double[start.Length];

        public bool Converged(double square, double enough) => !(_zeta * _zeta * square > enough);

        public void Step(double length, double fall, double lastLength, double lastFall, double[] residual)
        {
            double divisor =
                (length * lastFall * (_lastZeta - _zeta)) + (_lastZeta * lastLength * (1 + (shift * length)));
            double ratio = _lastZeta * lastLength / divisor;
            (_lastZeta, _zeta) = (_zeta, _zeta * ratio);
            X.AsSpan().AddScaled(length * ratio, _direction);
            _direction.AsSpan().Scale(fall * ratio * ratio);
            _direction.AsSpan().AddScaled(_zeta, residual);
        }
    }
}

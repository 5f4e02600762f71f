namespace RandSketch;

/// <summary>
/// Solves a sketch that is itself tall by conjugate gradients, preconditioned by a smaller sketch of it. ε asks for
/// only a few digits, and those cost about half as much as the sketch's QR.
/// </summary>
internal sealed class IteratedSketch
{
    // For a narrower or a shorter sketch, or for more sides, QR is as quick.
    private const int FewestUnknowns = 256;
    private const int FewestRowsPerUnknown = 16;
    private const int MostSides = 4;

    // With an intercept the sketch is copied, which must not double a memory that is already large.
    private const long MostCopiedBytes = 256 << 20;

    // With four rows a column, each step takes three quarters off the squared error.
    private const int InnerRowsPerUnknown = 4;
    private const int MostSteps = 30;

    // Products with the sketch lose this many digits, which must leave the few that are wanted.
    private const double LargestCondition = 1e10;

    // What remains of the gradient may add about this share of ε to the objective.
    private const double RemainingShare = 1e-3;

    // The steps stop at this share of a side's squared length. What they miss of its form is under ten times that.
    private const double FormTolerance = 0.002;
    private const double MostOfFormMissed = 10 * FormTolerance;

    private readonly Problem _sketch;

    private IteratedSketch(Problem sketch, TallFactor factor)
    {
        _sketch = sketch;
        Factor = factor;
    }

    /// <summary>The factor of the smaller sketch.</summary>
    public TallFactor Factor { get; }

    private Preconditioner Preconditioner => Factor.Preconditioner;

    /// <summary>Null if QR suits better, or if the rank is in any doubt.</summary>
    public static IteratedSketch? Start(Problem whole, ProblemSketch sketch)
    {
        int unknowns = whole.Unknowns;
        bool isLarge = unknowns >= FewestUnknowns && sketch.OfA.Rows / unknowns >= FewestRowsPerUnknown;
        bool copyIsSmall = !whole.Options.Intercept || sketch.OfA.Bytes <= MostCopiedBytes;
        if (!isLarge || !copyIsSmall || whole.Sides > MostSides || whole.Options.Ridge > 0 || !whole.A.CanReread)
        {
            return null;
        }

        // The next seed keeps the two maps independent.
        var map = new MapOptions { Seed = unchecked((whole.Options.Map?.Seed ?? 0) + 1) };
        var problem = sketch.AsProblem(whole);
        var factor = TallFactor.IfFullRank(
            problem,
            ProblemSketch.Of(problem, SketchPlan.ForRows(InnerRowsPerUnknown * unknowns, map))
        );
        return factor is { Preconditioner.ScaledCondition: < LargestCondition } ? new(problem, factor) : null;
    }

    /// <summary>Null if the steps do not converge.</summary>
    public double[][]? Solve(double epsilon)
    {
        var gradients = NormalPass.Gradients(_sketch, Factor.Solutions);
        double[] enough = Array.ConvertAll(gradients, start => Math.Sqrt(RemainingShare * epsilon) * start.Length);
        var (steps, count) = Iterate(NormalResult.Preconditioned(gradients, Preconditioner), enough);
        return count < MostSteps ? [.. Factor.Solutions.Zip(steps, Preconditioner.Corrected)] : null;
    }

    /// <summary>
    /// gᵀM⁻¹g or a little more, where M is the sketch's Gram matrix. It is infinite if the steps fail.
    /// </summary>
    public double InverseForm(double[] gradient)
    {
        double[] side = Preconditioner.ApplyTransposed(gradient);
        var (solutions, steps) = Iterate([side], [Math.Sqrt(FormTolerance) * Distances.Length<double>(side)]);
        return steps < MostSteps
            ? DenseAlgebra.Dot<double>(side, solutions[0]) / (1 - MostOfFormMissed)
            : double.PositiveInfinity;
    }

    private (double[][] Solutions, int Steps) Iterate(double[][] sides, double[] enough) =>
        ConjugateGradients.Solve(
            Preconditioner,
            sides,
            vectors => Array.ConvertAll(NormalPass.Products(_sketch, vectors), product => product.Vector),
            (side, _, remaining) => Distances.Length<double>(remaining) <= enough[side],
            MostSteps
        );
}

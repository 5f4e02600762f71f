using System.Numerics;

namespace RandSketch;

/// <summary>What a projection drew, what is promised of it, and what was checked.</summary>
public class ProjectionResult
{
    internal ProjectionResult(
        RandomMap map,
        ProjectionPlan plan,
        long rows,
        DistortionReport? check,
        int draws,
        IReadOnlyList<string> warnings
    ) => (Map, Plan, Rows, Check, Draws, Warnings) = (map, plan, rows, check, draws, warnings);

    /// <summary>The map. Save it: planning and certifying choose it from the data, so the seed alone does not bring it back.</summary>
    public RandomMap Map { get; }

    /// <summary>The plan. After shrinking, the map's dimension is below the plan's.</summary>
    public ProjectionPlan Plan { get; }

    /// <summary>The number of rows.</summary>
    public long Rows { get; }

    /// <summary>What was measured, or null if nothing was.</summary>
    public DistortionReport? Check { get; }

    /// <summary>How many draws were tried.</summary>
    public int Draws { get; }

    /// <summary>Signs that the map does not suit the data, fit to show to a user.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>What stands behind the plan's ε for pairs that were not checked. It is none below the planned dimension or above the planned rows.</summary>
    public Guarantee Guarantee =>
        Map.OutputDimension < Plan.OutputDimension || Rows > Plan.Points ? Guarantee.None : Plan.Guarantee;

    /// <summary>True if all pairs of these rows were checked and keep the plan's ε, and the check is conclusive. It says nothing of later rows.</summary>
    public bool Certified => Check is { AllPairs: true } && Check.Passes(Certification.Target(Plan));
}

/// <summary>A <see cref="ProjectionResult"/> with the projected rows in memory.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class ProjectionResult<T> : ProjectionResult
    where T : unmanaged, IFloatingPointIeee754<T>
{
    internal ProjectionResult(ProjectionResult summary, DenseMatrix<T> projected)
        : base(summary.Map, summary.Plan, summary.Rows, summary.Check, summary.Draws, summary.Warnings) =>
        Projected = projected;

    /// <summary>The projected rows, in the order of the input.</summary>
    public DenseMatrix<T> Projected { get; }
}

/// <summary>The check found a distortion above the ε that was asked for, with no further draw left to try, or it was inconclusive.</summary>
public sealed class DistortionException : Exception
{
    internal DistortionException(ProjectionResult result)
        : base(Describe(result)) => Result = result;

    /// <summary>The best attempt, with its check.</summary>
    public ProjectionResult Result { get; }

    private static string Describe(ProjectionResult result)
    {
        var check = result.Check!;
        string draws = result.Draws > 1 ? $", in the best of {result.Draws} draws" : "";
        string finding = check.IsConclusive
            ? FormattableString.Invariant(
                $"A pair is distorted by {check.Worst:G4}, above eps = {result.Plan.Epsilon:G4}{draws}."
            )
            : "The check is inconclusive, since most pairs of rows agree to rounding.";
        return check.HidingColumn is { } column
            ? $"{finding} The values in column {column + 1} (index {column}) are so large that rounding hides distances. Centre or rescale that column, leave it out, or work in double."
            : finding;
    }
}

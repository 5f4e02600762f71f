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
    )
    {
        Map = map;
        Plan = plan;
        Rows = rows;
        Check = check;
        Draws = draws;
        Warnings = warnings;
    }

    /// <summary>
    /// The map. Save it: planning and certifying choose it from the data, so the seed alone does not bring it back.
    /// </summary>
    public RandomMap Map { get; }

    /// <summary>The plan. After shrinking, the map's dimension is below the plan's.</summary>
    public ProjectionPlan Plan { get; }

    /// <summary>The number of rows.</summary>
    public long Rows { get; }

    /// <summary>What was measured, or null if nothing was.</summary>
    public DistortionReport? Check { get; }

    /// <summary>
    /// The share of each row's 10 nearest neighbours that stay so, among <see cref="RecallRows"/> of the rows. Among
    /// more rows, it is usually lower. It is null if nothing was checked, or if there are under 12 rows.
    /// </summary>
    public double? Recall => Neighbors.Recall;

    /// <summary>The number of rows, at most 500, among which <see cref="Recall"/> was measured.</summary>
    public int RecallRows => Neighbors.Rows;

    internal SampleRecall Neighbors { get; init; }

    /// <summary>How many draws were tried.</summary>
    public int Draws { get; }

    /// <summary>Signs that the map does not suit the data, fit to show to a user.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>
    /// What stands behind the plan's ε for pairs that were not checked. It is none below the planned dimension or above
    /// the planned rows.
    /// </summary>
    public Guarantee Guarantee =>
        Map.OutputDimension < Plan.OutputDimension || Rows > Plan.Points ? Guarantee.None : Plan.Guarantee;

    /// <summary>
    /// True if all pairs of these rows were checked and keep the plan's ε, and the check is conclusive. It says nothing
    /// of later rows.
    /// </summary>
    public bool Certified => Check is { AllPairs: true } && Check.Passes(Certification.Target(Plan));
}

/// <summary>A <see cref="ProjectionResult"/> with the projected rows in memory.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class ProjectionResult<T> : ProjectionResult
    where T : unmanaged, IFloatingPointIeee754<T>
{
    internal ProjectionResult(ProjectionResult summary, DenseMatrix<T> projected)
        : base(summary.Map, summary.Plan, summary.Rows, summary.Check, summary.Draws, summary.Warnings)
    {
        Projected = projected;
        Neighbors = summary.Neighbors;
    }

    /// <summary>The projected rows, in the order of the input.</summary>
    public DenseMatrix<T> Projected { get; }
}

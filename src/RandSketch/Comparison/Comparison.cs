using System.Numerics;

namespace RandSketch;

/// <summary>How should these rows be made smaller? Each method is measured on them, at several sizes.</summary>
public sealed class Comparison
{
    internal Comparison() { }

    /// <summary>The number of rows.</summary>
    public long Rows { get; internal init; }

    /// <summary>The number of queries that recall was measured for: up to 1,000.</summary>
    public int Queries { get; internal init; }

    /// <summary>The recall that the best choices are to keep, or null if they are to fit a budget.</summary>
    public double? TargetRecall { get; internal init; }

    /// <summary>Everything that was measured, from the smallest up, and at each size the best first.</summary>
    public IReadOnlyList<ReductionChoice> Choices { get; internal init; } = [];

    /// <summary>
    /// The best choice for the budget or the recall. If none keeps the recall, it is the one that keeps most.
    /// </summary>
    public ReductionChoice Best { get; internal init; } = null!;

    /// <summary>
    /// The best that still gives float vectors, in the same sense. It is null if none fits or was measured.
    /// </summary>
    public ReductionChoice? BestVectors { get; internal init; }

    /// <summary>Which methods were left out and why, fit to show to a user.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>
    /// Measures the methods in two passes and bounded memory. A recall takes about ten more. A stream is held in
    /// memory.
    /// </summary>
    /// <param name="rows">The rows, dense or sparse.</param>
    /// <param name="options">The budget or the recall, and the metric.</param>
    /// <param name="queries">Queries like those to come. Without them, sampled rows serve.</param>
    /// <param name="run">How to run.</param>
    /// <exception cref="InvalidInputException">
    /// There are no rows, a value is not finite, or the widths differ.
    /// </exception>
    public static Comparison Measure<T>(
        RowSource<T> rows,
        ComparisonOptions? options = null,
        RowSource<T>? queries = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        options ??= new();
        run ??= RunOptions.Default;
        options.Validate();
        rows = rows.CanReread ? rows.HeldIfSmall(run) : rows.ReadAll(run);
        return new ComparisonRun<T>(rows, queries, options, run).Run();
    }
}

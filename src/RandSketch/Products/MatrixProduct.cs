using System.Numerics;

namespace RandSketch;

/// <summary>Approximates AᵀB for tall A and B from one shared sketch, in one pass.</summary>
public static class MatrixProduct
{
    /// <summary>
    /// The result is unbiased. With a Gaussian map of m rows its mean squared error is (‖A‖²‖B‖² + ‖AᵀB‖²)/m.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// The heights differ, there are no rows, or a value is not finite.
    /// </exception>
    public static ProductResult<T> Approximate<T>(
        RowSource<T> a,
        RowSource<T> b,
        ProductOptions options,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        ArgumentNullException.ThrowIfNull(b);
        ArgumentNullException.ThrowIfNull(options);
        run ??= RunOptions.Default;

        var plan = PlanSketch(options);
        if (!plan.Map.IsColumnwise)
        {
            if (!a.CanReread || !b.CanReread)
            {
                throw Sketch.NeedsAllRows(plan.Map);
            }

            a = a.ReadAll(run);
            b = b.ReadAll(run);
        }

        // A sketch that is no shorter than A saves nothing, so the exact product is taken instead.
        long? height = HeightIfKnowable(a, b, run);
        bool exact = height is not null && plan.Rows >= height;

        var pass = new ProductPass<T>(a, b, plan, exact, run);
        pass.Run();
        return pass.Result();
    }

    private static SketchPlan PlanSketch(ProductOptions options)
    {
        ProjectionPlan.RequireFraction(options.Delta, "delta", nameof(options));
        if (options is { Epsilon: { } epsilon, SketchRows: null })
        {
            // The worst case is two equal single columns, whose product is one squared length.
            return SketchPlan.ForVectors(1, epsilon, options.Delta, options.Map);
        }

        if (options is { Epsilon: null, SketchRows: { } rows })
        {
            return SketchPlan.ForRows(rows, options.Map);
        }

        throw new ArgumentException("Give exactly one of an eps and the sketch's rows.", nameof(options));
    }

    /// <summary>
    /// The height of A and B, counted in a pass if need be. It is null if that would use up a stream.
    /// </summary>
    private static long? HeightIfKnowable<T>(RowSource<T> a, RowSource<T> b, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long? known = a.KnownRows ?? b.KnownRows;
        if (known is null && a.CanReread)
        {
            return a.CountRows(run);
        }

        return known;
    }
}

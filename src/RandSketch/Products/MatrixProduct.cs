using System.Numerics;
using MathNet.Numerics;

namespace RandSketch;

/// <summary>Approximates AᵀB for tall A and B from one shared sketch, in one pass or two.</summary>
public static class MatrixProduct
{
    private const int QuickProbes = 16;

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
        bool isOpen =
            options is { Epsilon: not null, Map: null or { Kind: MapKind.Auto, Nonzeros: null, SecondKind: null } };
        bool exact = plan.Rows >= height || (isOpen && IsExactQuicker(a, b, plan.Rows, height));
        if (isOpen && !exact && a.CanReread && b.CanReread && TryCountSketch(a, b, plan, options, run) is { } quick)
        {
            return quick;
        }

        return new ProductPass<T>(a, b, plan, exact ? null : ProductPass<T>.UsualProbes, run).Run();
    }

    /// <summary>For each entry, a CountSketch and its check take about as long as this many multiply-adds.</summary>
    private static bool IsExactQuicker<T>(RowSource<T> a, RowSource<T> b, long sketchRows, long? height)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const double EntryCost = 2 * QuickProbes;
        double saved = (double)a.Columns * b.Columns * (1 - ((double)sketchRows / (height ?? long.MaxValue)));
        return !a.IsSparse && !b.IsSparse && saved <= EntryCost * (a.Columns + b.Columns);
    }

    /// <summary>
    /// One nonzero a column has the planned map's mean squared error, at a small part of its cost. But two heavy rows may
    /// collide, so the result is kept only if the probes show that it meets ε, except with chance δ.
    /// </summary>
    private static ProductResult<T>? TryCountSketch<T>(
        RowSource<T> a,
        RowSource<T> b,
        SketchPlan planned,
        ProductOptions options,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var plan = planned.AsCountSketch();
        var result = new ProductPass<T>(a, b, plan, QuickProbes, run).Run();

        // The probes understate most an error of rank one, whose estimated square is then a χ².
        double leastShare =
            2 * SpecialFunctions.GammaLowerRegularizedInv(QuickProbes / 2.0, options.Delta) / QuickProbes;
        return result.ErrorOverFactors <= options.Epsilon * Math.Sqrt(leastShare) ? result : null;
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

using System.Numerics;

namespace RandSketch;

/// <summary>Options for <see cref="MatrixProduct"/>. Set exactly one of <see cref="Epsilon"/> and <see cref="SketchRows"/>.</summary>
public sealed record ProductOptions
{
    /// <summary>Asks for an error of at most ε‖A‖‖B‖, in Frobenius norms.</summary>
    public double? Epsilon { get; init; }

    /// <summary>The height of the sketch.</summary>
    public int? SketchRows { get; init; }

    /// <summary>The chance accepted that <see cref="Epsilon"/> is missed.</summary>
    public double Delta { get; init; } = ProjectionPlan.DefaultDelta;

    /// <summary>The sketch's map and seed. The default is <c>sparse</c>.</summary>
    public MapOptions? Map { get; init; }
}

/// <summary>An approximate AᵀB, with an estimate of its error. All norms are Frobenius norms.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class ProductResult<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    internal ProductResult(DenseMatrix<T> product, SketchPlan plan) => (Product, Plan) = (product, plan);

    /// <summary>(ΠA)ᵀ(ΠB), or AᵀB itself if <see cref="IsExact"/>.</summary>
    public DenseMatrix<T> Product { get; }

    /// <summary>The sketch that was planned.</summary>
    public SketchPlan Plan { get; }

    /// <summary>The height of A and B.</summary>
    public long Rows { get; internal init; }

    /// <summary>True if the sketch would have been no shorter than A, so that the exact product was taken.</summary>
    public bool IsExact { get; internal init; }

    /// <summary>The norm of the error, estimated from random probes of the exact product.</summary>
    public double Error { get; internal init; }

    /// <summary>The error over ‖A‖‖B‖, which is what ε bounds.</summary>
    public double ErrorOverFactors { get; internal init; }

    /// <summary>The error over ‖AᵀB‖. Near 1 or above, the result is mostly noise, as it is for nearly orthogonal factors.</summary>
    public double ErrorOverResult { get; internal init; }

    /// <summary>True if the exact product would have taken less arithmetic.</summary>
    public bool ExactIsCheaper { get; internal init; }
}

/// <summary>Approximates AᵀB for tall A and B from one shared sketch, in one pass.</summary>
public static class MatrixProduct
{
    /// <summary>The result is unbiased. With a Gaussian map of m rows its mean squared error is (‖A‖²‖B‖² + ‖AᵀB‖²)/m.</summary>
    /// <exception cref="InvalidInputException">The heights differ, there are no rows, or a value is not finite.</exception>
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
        ProjectionPlan.RequireFraction(options.Delta, "delta", nameof(options));

        // The worst case is two equal single columns, whose product is one squared length.
        var plan = options switch
        {
            { Epsilon: { } epsilon, SketchRows: null } => SketchPlan.ForVectors(1, epsilon, options.Delta, options.Map),
            { Epsilon: null, SketchRows: { } rows } => SketchPlan.ForRows(rows, options.Map),
            _ => throw new ArgumentException("Give exactly one of an eps and the sketch's rows.", nameof(options)),
        };
        if (!plan.Map.IsColumnwise)
        {
            (a, b) =
                a.CanReread && b.CanReread ? (a.ReadAll(run), b.ReadAll(run)) : throw Sketch.NeedsAllRows(plan.Map);
        }

        long? height = a.KnownRows ?? b.KnownRows ?? (a.CanReread ? a.CountRows(run) : null);
        var pass = new ProductPass<T>(a, b, plan, exact: plan.Rows >= height, run);
        pass.Run();
        return pass.Result();
    }
}

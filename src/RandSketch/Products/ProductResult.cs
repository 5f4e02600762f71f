using System.Numerics;

namespace RandSketch;

/// <summary>An approximate AᵀB, with an estimate of its error. All norms are Frobenius norms.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class ProductResult<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    internal ProductResult(DenseMatrix<T> product, SketchPlan plan)
    {
        Product = product;
        Plan = plan;
    }

    /// <summary>(ΠA)ᵀ(ΠB), or AᵀB itself if <see cref="IsExact"/>.</summary>
    public DenseMatrix<T> Product { get; }

    /// <summary>The sketch that was planned.</summary>
    public SketchPlan Plan { get; }

    /// <summary>The height of A and B.</summary>
    public long Rows { get; internal init; }

    /// <summary>True if the exact product was taken, since a sketch would have saved nothing.</summary>
    public bool IsExact { get; internal init; }

    /// <summary>The norm of the error, estimated from random probes of the exact product.</summary>
    public double Error { get; internal init; }

    /// <summary>The error over ‖A‖‖B‖, which is what ε bounds.</summary>
    public double ErrorOverFactors { get; internal init; }

    /// <summary>
    /// The error over ‖AᵀB‖. Near 1 or above, the result is mostly noise, as it is for nearly orthogonal factors.
    /// </summary>
    public double ErrorOverResult { get; internal init; }

    /// <summary>True if the exact product would have taken less arithmetic.</summary>
    public bool ExactIsCheaper { get; internal init; }
}

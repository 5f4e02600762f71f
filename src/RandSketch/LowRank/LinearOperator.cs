using System.Numerics;

namespace RandSketch;

/// <summary>
/// A matrix A that is known only by its products. Derive from it to give <see cref="Svd"/> a matrix of your own.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public abstract class LinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A's height.</summary>
    public abstract int Rows { get; }

    /// <summary>A's width.</summary>
    public abstract int Columns { get; }

    /// <summary>
    /// Overwrites <paramref name="destination"/> with A·X. Each column of <paramref name="x"/> is one vector.
    /// </summary>
    public abstract void Multiply(DenseMatrix<T> x, DenseMatrix<T> destination, RunOptions run);

    /// <summary>
    /// Overwrites <paramref name="destination"/> with Aᵀ·Y. Each column of <paramref name="y"/> is one vector.
    /// </summary>
    public abstract void MultiplyTransposed(DenseMatrix<T> y, DenseMatrix<T> destination, RunOptions run);
}

using System.Numerics;

namespace RandSketch;

/// <summary>A least-squares solution with its diagnostics. Look at <see cref="Converged"/> before using it.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class LeastSquaresResult<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Fit _fit;

    internal LeastSquaresResult(DenseMatrix<T> coefficients, double[] residuals, Fit fit) =>
        (Coefficients, Residuals, Residual, _fit) = (coefficients, residuals, Distances.Length<double>(residuals), fit);

    /// <summary>X: a row for each column of A, then one for the intercept if there is one, and a column for each right-hand side.</summary>
    public DenseMatrix<T> Coefficients { get; }

    /// <summary>‖B − AX‖, without the ridge's term. For several right-hand sides it is the Frobenius norm.</summary>
    public double Residual { get; }

    /// <summary>‖b − Ax‖ for each right-hand side.</summary>
    public IReadOnlyList<double> Residuals { get; }

    /// <summary>The method that was used.</summary>
    public LeastSquaresMethod Method => _fit.Method;

    /// <summary>The numerical rank, counting the intercept. Below the number of coefficients, the solution is the one of least norm.</summary>
    public int Rank => _fit.Rank;

    /// <summary>An estimate of the largest singular value over the smallest one that counts.</summary>
    public double Condition => _fit.Condition;

    /// <summary>The iterations taken; 0 for QR and for sketch-and-solve.</summary>
    public int Iterations => _fit.Iterations;

    /// <summary>The height of the sketch, or 0 if none was used.</summary>
    public int SketchRows => _fit.SketchRows;

    /// <summary>False if the iterations ran out, or if a second pass showed that sketch-and-solve missed its ε.</summary>
    public bool Converged => _fit.Converged;

    /// <summary>For sketch-and-solve: what stands behind its ε. It is null for the methods of full accuracy.</summary>
    public Guarantee? Guarantee => _fit.Guarantee;

    /// <summary>
    /// For sketch-and-solve: by about what share the squared residual exceeds the best, from a second pass. It is
    /// null for a stream that can be read only once, whose <see cref="Residual"/> is then an estimate from the sketch.
    /// </summary>
    public double? Excess => _fit.Excess;
}

/// <summary>A solution for the scaled right-hand sides, one to a row.</summary>
internal sealed record Fit(LeastSquaresMethod Method, double[][] Solutions, double[] Residuals, int Rank, double Condition)
{
    public int Iterations { get; init; }

    public int SketchRows { get; init; }

    public bool Converged { get; init; } = true;

    public Guarantee? Guarantee { get; init; }

    public double? Excess { get; init; }
}

using System.Numerics;

namespace RandSketch;

/// <summary>A least-squares solution with its diagnostics. Look at <see cref="Converged"/> before using it.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class LeastSquaresResult<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Fit _fit;

    internal LeastSquaresResult(DenseMatrix<T> coefficients, double[] residuals, Fit fit, RegressionModel model)
    {
        Coefficients = coefficients;
        Residuals = residuals;
        Residual = Distances.Length<double>(residuals);
        _fit = fit;
        Model = model;
    }

    /// <summary>
    /// X: a row for each column of A, then for each indicator, then for the intercept if there is one. It has a column
    /// for each right-hand side.
    /// </summary>
    public DenseMatrix<T> Coefficients { get; }

    /// <summary>
    /// ‖B − AX‖, with any weights, and without the ridge's term. For several right-hand sides it is the Frobenius norm.
    /// </summary>
    public double Residual { get; }

    /// <summary>‖b − Ax‖ for each right-hand side.</summary>
    public IReadOnlyList<double> Residuals { get; }

    /// <summary>The part that predicts for later rows and can be saved.</summary>
    public RegressionModel Model { get; }

    /// <summary>
    /// For each right-hand side, the share of its variation that the fit explains: about its mean, or about zero if
    /// there is no intercept. It is null for one that does not vary.
    /// </summary>
    public IReadOnlyList<double?> RSquared { get; internal init; } = [];

    /// <summary>
    /// One for each right-hand side, or null if <see cref="LeastSquaresOptions.Statistics"/> did not ask for them, or
    /// the solve did not converge.
    /// </summary>
    public IReadOnlyList<RegressionStatistics>? Statistics { get; internal init; }

    /// <summary>The method that was used.</summary>
    public LeastSquaresMethod Method => _fit.Method;

    /// <summary>
    /// The numerical rank, counting the intercept. Below the number of coefficients, the solution is the one of least
    /// norm.
    /// </summary>
    public int Rank => _fit.Rank;

    /// <summary>An estimate of the largest singular value over the smallest one that counts.</summary>
    public double Condition => _fit.Condition;

    /// <summary>The iterations taken; 0 for QR and for sketch-and-solve.</summary>
    public int Iterations => _fit.Iterations;

    /// <summary>The height of the sketch, or 0 if none was used.</summary>
    public int SketchRows => _fit.SketchRows;

    /// <summary>
    /// False if the iterations ran out, if the matrix is too badly scaled for float64, or if a second pass showed that
    /// sketch-and-solve missed its ε.
    /// </summary>
    public bool Converged => _fit.Converged;

    /// <summary>For sketch-and-solve: what stands behind its ε. It is null for the methods of full accuracy.</summary>
    public Guarantee? Guarantee => _fit.Guarantee;

    /// <summary>
    /// For sketch-and-solve: by about what share the squared residual exceeds the best, from a second pass. It is
    /// null for a stream that can be read only once, whose <see cref="Residual"/> is then an estimate from the sketch.
    /// </summary>
    public double? Excess => _fit.Excess;

    /// <summary>
    /// The fitted value for one row of A, with the intercept if there is one. <paramref name="side"/> is the column of
    /// B.
    /// </summary>
    /// <exception cref="InvalidInputException">The width is not A's.</exception>
    public T Predict(ReadOnlySpan<T> row, int side = 0)
    {
        int features = Coefficients.Rows - (Model.HasIntercept ? 1 : 0);
        if (row.Length != features)
        {
            throw new InvalidInputException($"The row has {row.Length} columns, but A had {features}.");
        }

        double sum = Model.HasIntercept ? double.CreateTruncating(Coefficients[features, side]) : 0;
        for (int column = 0; column < features; column++)
        {
            sum += double.CreateTruncating(row[column]) * double.CreateTruncating(Coefficients[column, side]);
        }

        return T.CreateTruncating(sum);
    }
}

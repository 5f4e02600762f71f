using System.Numerics;

namespace RandSketch;

/// <summary>A least-squares solution with its diagnostics. Look at <see cref="Converged"/> before using it.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class LeastSquaresResult<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Fit _fit;

    internal LeastSquaresResult(DenseMatrix<double> coefficients, double[] residuals, Fit fit, RegressionModel model)
    {
        Coefficients = coefficients;
        Residuals = residuals;
        Residual = Distances.Length<double>(residuals);
        _fit = fit;
        Model = model;
    }

    /// <summary>
    /// X: a row for each column of A, then for each indicator, then for the intercept if there is one. It has a column
    /// for each right-hand side. It is float64 whatever A is, since rounding it can spoil an ill-conditioned fit.
    /// </summary>
    public DenseMatrix<double> Coefficients { get; }

    /// <summary>
    /// The rows of <see cref="Coefficients"/> for which other values would fit equally well. It is null for wide data
    /// without a ridge, where that is so of nearly all.
    /// </summary>
    public IReadOnlyList<int>? UndeterminedCoefficients { get; internal init; }

    /// <summary>Whether the fit has an intercept, or a constant or categorical column that serves as one.</summary>
    public bool HasConstant { get; internal init; }

    /// <summary>
    /// ‖B − AX‖, with any weights, and without the ridge's term. For several right-hand sides it is the Frobenius norm.
    /// </summary>
    public double Residual { get; }

    /// <summary>‖b − Ax‖ for each right-hand side.</summary>
    public IReadOnlyList<double> Residuals { get; }

    /// <summary>The part that predicts for later rows and can be saved.</summary>
    public RegressionModel Model { get; }

    /// <summary>
    /// For each right-hand side, the share of its variation that the fit explains: about its mean, or about zero
    /// without <see cref="HasConstant"/>. It is null for one that does not vary.
    /// </summary>
    public IReadOnlyList<double?> RSquared { get; internal init; } = [];

    /// <summary>
    /// One for each right-hand side, or null if <see cref="LeastSquaresOptions.Statistics"/> did not ask for them, or
    /// the solve did not converge.
    /// </summary>
    public IReadOnlyList<RegressionStatistics>? Statistics { get; internal init; }

    /// <summary>The ridge that was used, whether it was given or chosen.</summary>
    public double Ridge { get; internal init; }

    /// <summary>
    /// With <see cref="LeastSquaresOptions.AutoRidge"/>: each ridge that was tried, ascending, with the root mean square
    /// error that cross-validation expects on later rows. Otherwise it is empty.
    /// </summary>
    public IReadOnlyList<(double Ridge, double Error)> RidgeCurve { get; internal init; } = [];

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
    /// <exception cref="InvalidInputException">
    /// The width is not A's, or the fitted data does not determine this row's prediction.
    /// </exception>
    public T Predict(ReadOnlySpan<T> row, int side = 0)
    {
        int features = Coefficients.Rows - (Model.HasIntercept ? 1 : 0);
        if (row.Length != features)
        {
            throw new InvalidInputException($"The row has {row.Length} columns, but A had {features}.");
        }

        Model.RequireDetermined(row);
        double sum = Model.HasIntercept ? Coefficients[features, side] : 0;
        for (int column = 0; column < features; column++)
        {
            sum += double.CreateTruncating(row[column]) * Coefficients[column, side];
        }

        return T.CreateTruncating(sum);
    }
}

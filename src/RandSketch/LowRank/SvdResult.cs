using System.Numerics;

namespace RandSketch;

/// <summary>
/// A ≈ mean + U·diag(σ)·Vᵀ. The factors are orthonormal and the values descend. The sign rule: in each row of Vᵀ,
/// the entry of largest magnitude is positive, taking the first of those within 0.01% of the largest.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class SvdResult<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Entries this close count as equally large, so that rounding cannot flip a vector's sign.
    private const double SignTie = 1e-4;

    private readonly bool _converged;

    internal SvdResult(
        Factors<T> factors,
        double scale,
        double[]? mean,
        SvdMethod method,
        int iterations,
        bool converged,
        SvdOptions options,
        RunOptions run
    )
    {
        U = factors.U;
        Vt = factors.V.Transposed(run);
        Method = method;
        Iterations = iterations;
        _converged = converged;
        ApplySignRule(run);

        // What is below the rounding of the largest value is noise.
        double noise = 2 * ElementType.Roundoff<T>() * factors.Values[0];
        double[] values = [.. factors.Values.Select(value => value > noise ? value : 0)];
        RequireFits(values[0] / scale);
        Model = new SvdModel(
            Vt,
            Array.ConvertAll(values, value => value / scale),
            ExplainedShares(values, factors, method),
            mean,
            factors.Error,
            options.Map?.IndexBase,
            ColumnNameList.CheckedCopy(options.ColumnNames, Vt.Columns)
        );
    }

    /// <summary>Rounds the factors. The model stays in double, since later rows need it as much as these did.</summary>
    internal SvdResult(SvdResult<double> wide, bool fitsTolerance, RunOptions run)
    {
        RequireFits(wide.SingularValues[0]);
        U = wide.U.Converted<double, T>(run);
        Vt = wide.Vt.Converted<double, T>(run);
        Model = wide.Model;
        Method = wide.Method;
        Iterations = wide.Iterations;
        HidingColumn = wide.HidingColumn;
        _converged = wide._converged && fitsTolerance;
    }

    /// <summary>The left singular vectors, n×k.</summary>
    public DenseMatrix<T> U { get; }

    /// <summary>σ, descending.</summary>
    public IReadOnlyList<double> SingularValues => Model.SingularValues;

    /// <inheritdoc cref="SvdModel.Error"/>
    public double Error => Model.Error;

    /// <inheritdoc cref="SvdModel.ExplainedVariance"/>
    public IReadOnlyList<double> ExplainedVariance => Model.ExplainedVariance;

    /// <summary>
    /// The right singular vectors, one to a row, k×d. The model shares this memory, so do not write to it.
    /// </summary>
    public DenseMatrix<T> Vt { get; }

    /// <summary>The part that applies to new rows and can be saved.</summary>
    public SvdModel Model { get; internal set; }

    /// <summary>The method that was used.</summary>
    public SvdMethod Method { get; }

    /// <summary>
    /// The iterations of the Krylov or power method. It is 0 for the others, and for a matrix small enough to factor
    /// exactly.
    /// </summary>
    public int Iterations { get; }

    /// <summary>
    /// False if the iterations ran out, if the tolerance lies below rounding, or if there is a
    /// <see cref="HidingColumn"/>.
    /// </summary>
    public bool Converged => _converged && HidingColumn is null;

    /// <summary>
    /// A column, counted from 0, so much larger than others that rounding may hide the smallest singular value asked
    /// for. Rescale it or leave it out. It is null if every value is resolved.
    /// </summary>
    public int? HidingColumn { get; internal set; }

    /// <summary>
    /// For a <see cref="Pca"/> that did not standardise: a column, counted from 0, that holds most of the variance and
    /// deviates over ten times as much as a typical one. That is usually its units. It is null if there is none.
    /// </summary>
    public int? DominantColumn { get; internal set; }

    /// <summary>
    /// U·diag(σ), whitened if the model is, in a new matrix. Except for one-pass, it equals what the model gives for
    /// the same rows.
    /// </summary>
    public DenseMatrix<T> Scores(RunOptions? run = null) => Scores(0, U.Rows, run);

    /// <summary>The scores of some consecutive rows, so that a caller can write them out without holding them all.</summary>
    public DenseMatrix<T> Scores(int firstRow, int rows, RunOptions? run = null)
    {
        T FactorOf(double value) => T.CreateTruncating(value * (Model.Scaling?.ScoreFactor(value) ?? 1));
        return U.Slice(firstRow, rows)
            .WithColumnsScaled([.. SingularValues.Select(FactorOf)], run ?? RunOptions.Default);
    }

    private static double[] ExplainedShares(double[] values, Factors<T> factors, SvdMethod method)
    {
        double ShareOf(double value) => value == 0 ? 0 : Math.Min(1, Math.Pow(value / factors.Norm, 2));
        double[] shares = Array.ConvertAll(values, ShareOf);
        if (method != SvdMethod.OnePass || !(shares[0] > 0))
        {
            return shares;
        }

        // One pass gives no projection of A, so its values can add up to more than the fit explains.
        double explained = 1 - (factors.Error * factors.Error);
        double correction = Math.Clamp(explained / shares.Sum(), 0, 1);
        return Array.ConvertAll(shares, share => share * correction);
    }

    private void ApplySignRule(RunOptions run)
    {
        T[] signs = new T[Vt.Rows];
        ParallelLoop.For(Vt.Rows, run, (i, _) =>
        {
            signs[i] = SignOf(Vt.Row(i));
            Vt.Row(i).Scale(signs[i]);
        });
        if (signs.Contains(T.NegativeOne))
        {
            U.ScaleColumns(signs, run);
        }
    }

    private static void RequireFits(double largestValue)
    {
        if (!T.IsFinite(T.CreateTruncating(largestValue)))
        {
            throw new InvalidInputException(
                $"The largest singular value overflows {ElementType.Name<T>()}. Scale the data down."
            );
        }
    }

    internal static T SignOf(ReadOnlySpan<T> vector)
    {
        T largest = T.Zero;
        foreach (T entry in vector)
        {
            largest = T.Abs(entry) > largest ? T.Abs(entry) : largest;
        }

        T threshold = largest * T.CreateTruncating(1 - SignTie);
        int first = 0;
        while (T.Abs(vector[first]) < threshold)
        {
            first++;
        }

        return T.CopySign(T.One, vector[first]);
    }
}

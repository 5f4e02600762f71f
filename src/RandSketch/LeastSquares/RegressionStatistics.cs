namespace RandSketch;

/// <summary>
/// How far one response's fit can be trusted. The tests assume independent errors. Unless they are robust, the errors'
/// variance must also be the same, or go as 1 over the weight. A figure that does not exist is null.
/// </summary>
public sealed class RegressionStatistics
{
    internal RegressionStatistics() { }

    /// <summary>The rows of positive weight.</summary>
    public long Observations { get; internal init; }

    /// <summary>The observations less the rank.</summary>
    public long DegreesOfFreedom { get; internal init; }

    /// <summary>The residuals' standard deviation, √(Σw·r² / degrees of freedom).</summary>
    public double? ResidualDeviation { get; internal init; }

    /// <summary>R², lowered for the number of coefficients.</summary>
    public double? AdjustedRSquared { get; internal init; }

    /// <summary>The F statistic, which tests whether any coefficient but the intercept differs from 0. A robust fit has none.</summary>
    public double? F { get; internal init; }

    /// <summary>The p-value of <see cref="F"/>.</summary>
    public double? P { get; internal init; }

    /// <summary>In the order of <see cref="LeastSquaresResult{T}.Coefficients"/>.</summary>
    public IReadOnlyList<CoefficientEstimate> Coefficients { get; internal init; } = [];
}

/// <summary>
/// One coefficient, and how sure it is. It has no standard error if the data does not determine it, or if the fit is a
/// ridge or sketch-and-solve, or if there are no more rows than unknowns.
/// </summary>
public sealed class CoefficientEstimate
{
    internal CoefficientEstimate(string name, double value)
    {
        Name = name;
        Value = value;
    }

    /// <summary>As in <see cref="RegressionModel.CoefficientNames"/>.</summary>
    public string Name { get; }

    /// <summary>The coefficient.</summary>
    public double Value { get; }

    /// <summary>The standard error.</summary>
    public double? StandardError { get; internal init; }

    /// <summary>The value over its standard error.</summary>
    public double? T { get; internal init; }

    /// <summary>The two-sided p-value of <see cref="T"/>.</summary>
    public double? P { get; internal init; }

    /// <summary>The lower end of the confidence interval.</summary>
    public double? Lower { get; internal init; }

    /// <summary>Its upper end.</summary>
    public double? Upper { get; internal init; }
}

namespace RandSketch;

/// <summary>
/// What is taken off the columns and the responses before solving. With a constant in the fit, that changes only the
/// constant's coefficient, and it saves the digits that a timestamp or a shared offset would cancel.
/// </summary>
/// <param name="OfColumns">One for each column of A.</param>
/// <param name="OfTargets">One for each right-hand side.</param>
/// <param name="ConstantColumn">The intercept, or a column of A that holds one value throughout.</param>
/// <param name="Constant">That value.</param>
internal sealed record Offsets(double[] OfColumns, double[] OfTargets, int ConstantColumn, double Constant)
{
    /// <summary>Takes coefficients of the given columns to those of the shifted ones.</summary>
    public Shear Shear => new(ConstantColumn, Array.ConvertAll(OfColumns, offset => offset / Constant));

    /// <summary>The solution of the problem as it was given, from that of the shifted one.</summary>
    public double[] Restore(double[] shifted, int side)
    {
        double[] x = [.. shifted];
        x[ConstantColumn] += OfTargets[side] / Constant;
        return Shear.Inverse.Apply(x);
    }
}

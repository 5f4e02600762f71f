namespace RandSketch;

/// <summary>What a conversion takes off each row, and then multiplies it by. Any pointer may be null.</summary>
internal readonly unsafe struct RowScales(double* shift, double* ofColumns = null, double* ofRows = null)
{
    public double* Shift => shift;

    public double* OfColumns => ofColumns;

    public double* OfRows => ofRows;

    public double Factor { get; init; } = 1;
}

using System.Numerics;

namespace RandSketch;

/// <summary>Rows as doubles.</summary>
internal static class WidenedSource
{
    /// <summary>They are converted a few megabytes at a time, so that the whole is never copied.</summary>
    public static RowSource<double> Of<T>(RowSource<T> rows, double[]? shift = null)
        where T : unmanaged, IFloatingPointIeee754<T> => new ScaledSource<T, double>(rows) { Shift = shift }.OrSource();

    /// <summary>Rows in memory: themselves, or a copy.</summary>
    public static RowMatrix<double> Whole<T>(RowMatrix<T> rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        rows switch
        {
            RowMatrix<double> wide => wide,
            SparseMatrix<T> sparse => sparse.Converted<double>(),
            _ => rows.ToDense().Converted<T, double>(run),
        };
}

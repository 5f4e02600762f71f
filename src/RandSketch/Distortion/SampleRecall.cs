using System.Numerics;

namespace RandSketch;

/// <summary>
/// The share of each row's 10 nearest neighbours that a projection keeps, among a sample of the rows.
/// </summary>
internal readonly record struct SampleRecall(double? Recall, int Rows)
{
    public const int Neighbors = 10;

    // All their pairs are measured directly, which at this size takes milliseconds.
    public const int MostRows = 500;

    public static SampleRecall Of<T>(RowMatrix<T> original, RowMatrix<T> projected, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] rows = Spacing.Even(original.Rows, MostRows);
        var before = new DistanceTable<T>(original.Pick(rows), run);
        var after = new DistanceTable<T>(projected.Pick(rows), run);
        return new(before.RecallIn(after, Neighbors), rows.Length);
    }
}

namespace RandSketch.Adapters.Tests;

internal static class Explicitly
{
    /// <summary>Compares with the map's explicit matrix times the vector, in float64.</summary>
    public static void AssertProjects(this RandomMap map, float[] vector, ReadOnlySpan<float> projected)
    {
        var matrix = map.ToMatrix<double>();
        Assert.Equal(matrix.Rows, projected.Length);
        for (int row = 0; row < matrix.Rows; row++)
        {
            Assert.Equal(vector.Select((value, column) => value * matrix[row, column]).Sum(), projected[row], 1e-4);
        }
    }
}

namespace RandSketch.Tests;

public class AssignmentTests
{
    [Theory]
    [InlineData(0, false)]
    [InlineData(0, true)]
    [InlineData(1e6, false)]
    public void Each_row_gets_the_nearest_centre(double offset, bool sparse)
    {
        var noise = Make.Noise<float>(320, 12, density: 0.5);
        var all = Make.Matrix<float>(320, 12, (i, j) => offset + noise[i, j]);
        var (centers, rows) = (all.Slice(0, 20), all.Slice(20, 300));
        var result = KMeans.Assign(sparse ? Make.Sparse(rows) : (RowMatrix<float>)rows, centers);
        var wide = all.Wide();
        for (int row = 0; row < 300; row++)
        {
            double[] distances =
            [
                .. Enumerable.Range(0, 20).Select(c => BruteForce.Distance(Metric.L2, wide.Row(20 + row), wide.Row(c))),
            ];
            Assert.Equal(distances.Min(), distances[result.Labels[row]], 1e-9);
            Assert.Equal(distances.Min(), result.Distances[row], 1e-7);
        }

        Assert.Throws<InvalidInputException>(() => KMeans.Assign(Make.Noise<float>(3, 11), centers));
    }
}

namespace RandSketch.Tests;

[Trait(VectorWidthTests.Trait, "yes")]
public class JacobiSvdTests
{
    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(13, 40, 1)]
    [InlineData(50, 50, 0.5)]
    [InlineData(30, 31, 0)]
    public void It_finds_known_values_and_restores_the_matrix(int rows, int columns, double decay)
    {
        var matrix = Spectra.WithValues(rows, columns, i => Math.Pow(decay, i));
        var svd = new JacobiSvd(matrix, withLeft: true);
        Assert.Equal(Enumerable.Range(0, rows).Select(i => Math.Pow(decay, i)), svd.Values, (a, b) => Math.Abs(a - b) < 1e-14);
        Naive.AssertClose(DenseMatrix<double>.Identity(rows), svd.Left.Times(svd.Left.Flipped()));
        Naive.AssertClose(matrix, Make.Matrix<double>(rows, rows, (i, j) => svd.Left[j, i] * svd.Values[j]).Times(svd.Right));
    }
}

namespace RandSketch.Tests;

[Trait(VectorWidthTests.Trait, "yes")]
public class SmallFactorizationTests
{
    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(13, 40, 1)]
    [InlineData(50, 50, 0.5)]
    [InlineData(30, 31, 0)]
    public void Jacobi_finds_known_values_and_restores_the_matrix(int rows, int columns, double decay)
    {
        var matrix = Spectra.WithValues(rows, columns, i => Math.Pow(decay, i));
        var svd = new JacobiSvd(matrix, withLeft: true);
        Assert.Equal(Enumerable.Range(0, rows).Select(i => Math.Pow(decay, i)), svd.Values, (a, b) =>
            Math.Abs(a - b) < 1e-14
        );
        Naive.AssertClose(DenseMatrix<double>.Identity(rows), svd.Left.Times(svd.Left.Flipped()));
        Naive.AssertClose(
            matrix,
            Make.Matrix<double>(rows, rows, (i, j) => svd.Left[j, i] * svd.Values[j]).Times(svd.Right)
        );
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, -1)]
    [InlineData(37, -0.9)]
    [InlineData(64, 0.3)]
    [InlineData(20, 1)]
    [InlineData(20, 0)]
    [InlineData(130, 0.999)]
    [InlineData(130, -1)]
    [InlineData(200, 0.7)]
    public void The_eigensolver_finds_known_values_and_restores_the_matrix(int size, double ratio)
    {
        var basis = Spectra.Orthonormal(size, size, 1);
        var matrix = Make.Matrix<double>(size, size, (i, j) => basis[i, j] * Math.Pow(ratio, j)).Times(basis.Flipped());
        var eigen = new SymmetricEigen(matrix, size, RunOptions.Default);
        Assert.Equal(
            Enumerable.Range(0, size).Select(i => Math.Pow(ratio, i)).OrderDescending(),
            eigen.Values,
            (a, b) => Math.Abs(a - b) < 1e-14
        );
        Assert.Equal(eigen.Values, new SymmetricEigen(matrix, 0, RunOptions.Default).Values, (a, b) =>
            Math.Abs(a - b) < 1e-14
        );
        Naive.AssertClose(DenseMatrix<double>.Identity(size), eigen.Basis.Times(eigen.Basis.Flipped()));
        Naive.AssertClose(
            matrix,
            Make.Matrix<double>(size, size, (i, j) => eigen.Basis[j, i] * eigen.Values[j]).Times(eigen.Basis)
        );
    }

    [Theory]
    [Trait(VectorWidthTests.Trait, "yes")]
    [InlineData(1, 1)]
    [InlineData(33, 33)]
    [InlineData(150, 20)]
    [InlineData(600, 9)]
    public void The_leading_eigenvectors_of_a_chain_are_its_sines(int size, int wanted)
    {
        // The inverse of the second difference, whose eigenpairs are known.
        var matrix = Make.Matrix<double>(size, size, (i, j) =>
            (Math.Min(i, j) + 1.0) * (size - Math.Max(i, j)) / (size + 1)
        );
        var eigen = new SymmetricEigen(matrix, wanted, RunOptions.Default);
        Assert.Equal(eigen.Basis.ToArray(), new SymmetricEigen(matrix, wanted, RunOptions.OneThread).Basis.ToArray());
        for (int k = 0; k < wanted; k++)
        {
            double angle = Math.PI * (k + 1) / (size + 1);
            double[] sine =
            [
                .. Enumerable.Range(1, size).Select(i => Math.Sin(i * angle) * Math.Sqrt(2.0 / (size + 1))),
            ];
            Assert.Equal(1, eigen.Values[k] * 4 * Math.Pow(Math.Sin(angle / 2), 2), 1e-11);
            Assert.Equal(1, Math.Abs(Naive.Dot(sine, eigen.Basis.Row(k))), 1e-11);
        }
    }
}

namespace RandSketch.Tests;

/// <summary>Matrices with a known SVD, and an independent SVD for those without.</summary>
internal static class Spectra
{
    /// <summary>Orthonormal columns, by Gram–Schmidt twice.</summary>
    public static DenseMatrix<double> Orthonormal(int rows, int columns, int seed)
    {
        var basis = Make.Noise<double>(columns, rows, seed);
        for (int i = 0; i < columns; i++)
        {
            for (int j = 0; j < 2 * i; j++)
            {
                basis.Row(i).AddScaled(-DenseAlgebra.Dot<double>(basis.Row(i), basis.Row(j % i)), basis.Row(j % i));
            }

            basis.Row(i).Scale(1 / Math.Sqrt(Naive.Dot(basis.Row(i), basis.Row(i))));
        }

        return basis.Flipped();
    }

    public static DenseMatrix<double> WithValues(int rows, int columns, Func<int, double> value, int seed = 1)
    {
        int rank = Math.Min(rows, columns);
        var right = Orthonormal(columns, rank, seed + 1);
        return Orthonormal(rows, rank, seed)
            .Times(
                Make.Matrix<double>(rank, columns, (i, j) => value(i) * right[j, i]),
                RunOptions.Default,
                transposeLeft: false
            );
    }

    public static DenseMatrix<double> WithCondition(int rows, int columns, double condition, int seed = 1) =>
        WithValues(rows, columns, i => Math.Pow(condition, -i / (Math.Min(rows, columns) - 1.0)), seed);

    public static MathNet.Numerics.LinearAlgebra.Matrix<double> ToMathNet(this DenseMatrix<double> matrix) =>
        MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.DenseOfRowMajor(
            matrix.Rows,
            matrix.Columns,
            matrix.ToArray()
        );

    public static DenseMatrix<double> FromMathNet(MathNet.Numerics.LinearAlgebra.Matrix<double> matrix) =>
        new(matrix.ToRowMajorArray(), matrix.RowCount, matrix.ColumnCount);

    /// <summary>The least-norm solution through MathNet's SVD, for well-scaled matrices.</summary>
    public static DenseMatrix<double> LeastNorm(DenseMatrix<double> a, DenseMatrix<double> b)
    {
        bool tall = a.Rows >= a.Columns;
        var qr = (tall ? a : a.Flipped()).ToMathNet().QR();
        var svd = qr.R.Svd();
        var inverse =
            svd.VT.Transpose()
            * svd.W.Map(value => value > 1e-11 * svd.S[0] ? 1 / value : 0)
            * svd.U.Transpose()
            * qr.Q.Transpose();
        return FromMathNet((tall ? inverse : inverse.Transpose()) * b.ToMathNet());
    }
}

namespace RandSketch.Tests;

/// <summary>
/// Karlson and Waldén's backward error, from MathNet's factorisations and a residual summed without rounding error.
/// </summary>
internal sealed class BackwardErrorJudge
{
    private readonly DenseMatrix<double> _a;
    private readonly DenseMatrix<double> _transposed;
    private readonly MathNet.Numerics.LinearAlgebra.Factorization.QR<double> _qr;
    private readonly MathNet.Numerics.LinearAlgebra.Factorization.Svd<double> _svd;

    public BackwardErrorJudge(DenseMatrix<double> a)
    {
        (_a, _transposed, _qr) = (a, a.Flipped(), a.ToMathNet().QR());
        _svd = _qr.R.Svd();
    }

    public DenseMatrix<double> SolveByHouseholder(DenseMatrix<double> b) =>
        Spectra.FromMathNet(_qr.Solve(b.ToMathNet()));

    public double Of(DenseMatrix<double> solution, DenseMatrix<double> b)
    {
        double[] x = solution.ToArray(),
            r = [.. Enumerable.Range(0, _a.Rows).Select(i => AccurateDot(_a.Row(i), x, -b[i, 0]))];
        var gradient =
            _svd.VT * Make.Matrix<double>(_a.Columns, 1, (j, _) => AccurateDot(_transposed.Row(j), r, 0)).ToMathNet();
        double phiSquared = Naive.SquaredLength(r) / Naive.SquaredLength(x);
        return Math.Sqrt(
                _svd.S.Select((value, i) => gradient[i, 0] * gradient[i, 0] / ((value * value) + phiSquared)).Sum()
                    / Naive.SquaredLength(x)
            ) / _svd.S[0];
    }

    /// <summary>Ogita, Rump and Oishi's dot product in twice the working precision.</summary>
    private static double AccurateDot(ReadOnlySpan<double> x, ReadOnlySpan<double> y, double sum)
    {
        double lost = 0;
        for (int i = 0; i < x.Length; i++)
        {
            double product = x[i] * y[i],
                total = sum + product,
                part = total - sum;
            lost += Math.FusedMultiplyAdd(x[i], y[i], -product) + (sum - (total - part)) + (product - part);
            sum = total;
        }

        return sum + lost;
    }
}

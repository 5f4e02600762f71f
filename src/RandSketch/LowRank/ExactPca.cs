using System.Numerics;

namespace RandSketch;

/// <summary>
/// The R factor of [1, A − origin], kept as rows go by. Its first row gives the mean. The rest is the R factor of the
/// centred rows, and so has their singular values and components. Nothing is squared, so small values keep their
/// digits.
/// </summary>
/// <param name="origin">A point near the rows, so that an offset costs no digits.</param>
/// <param name="run">The threads.</param>
internal sealed class ExactPca(double[] origin, RunOptions run)
{
    // The eigenvalues of RᵀR are far quicker to find than R's SVD. Down to this share of the first, they keep ten
    // digits.
    private const double SmallestSquaredShare = 1e-6;

    // A value under this many roundings of the first is a zero.
    private const double ZeroRoundings = 8;

    private RunningQr _qr = new(origin.Length + 1, run);

    public int BlockRows => _qr.BlockRows;

    private int Columns => origin.Length;

    /// <summary>The factor of all processes' rows, from one pass.</summary>
    public static ExactPca Of<T>(RowSource<T> rows, double[] origin, Partition? partition, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var pca = new ExactPca(origin, run);
        foreach (var (block, _) in rows.Cut(pca.BlockRows, run, "factoring"))
        {
            pca.Add(block);
        }

        if (partition is not null)
        {
            var stacked = partition.Stack(pca._qr.R).ToDense();
            pca._qr = new(stacked.Columns, run);
            pca._qr.AddAll(stacked);
        }

        return pca;
    }

    public void Add<T>(RowMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var ones = new DenseMatrix<double>(Enumerable.Repeat(1.0, rows.Rows).ToArray(), rows.Rows, 1);
        var shifted = DenseMatrix<double>.Uninitialized(rows.Rows, Columns);
        rows.ToDense().ConvertTo(shifted, run, shift: origin);
        _qr.Add(ones, shifted);
    }

    /// <summary>A factor that goes on from here, and leaves this one as it is.</summary>
    public ExactPca Copy()
    {
        var copy = new ExactPca(origin, run);
        if (_qr.R.Rows > 0)
        {
            copy._qr.Add(_qr.R);
        }

        return copy;
    }

    public double[] Mean() => [.. origin.Select((start, j) => start + (_qr.R[0, j + 1] / _qr.R[0, 0]))];

    public double[] Deviations(long rows) =>
        Array.ConvertAll(Centered().Transposed(run).RowLengths(), length => length / Math.Sqrt(rows));

    public SvdModel Fit(PcaScaling scaling, PcaOptions options)
    {
        var r = Centered().WithColumnsScaled([.. origin.Select((_, j) => 1 / (scaling.Scales?[j] ?? 1))], run);
        double norm = r.Norm();
        int mostRank = (int)Math.Min(scaling.Rows, Columns);
        int RankOf(double[] values) =>
            options.Rank ?? FewestExplaining(options.Variance!.Value, values[..mostRank], norm);

        double scale = DenseAlgebra.UnitScale(norm);
        var unit = r.Converted<double, double>(run, scale);
        var eigen = new SymmetricEigen(unit.Times(unit, run, transposeLeft: true), options.Rank ?? mostRank, run);
        double[] values = Array.ConvertAll(eigen.Values, square => Math.Sqrt(Math.Max(0, square)) / scale);
        var components = eigen.Basis;
        if (!(eigen.Values[RankOf(values) - 1] > SmallestSquaredShare * eigen.Values[0]))
        {
            // The rows of Rᵀ are the columns, and Jacobi's method keeps its digits however much they differ in size.
            var svd = new JacobiSvd(r.Transposed(run), withLeft: true, cancellation: run.Cancellation);
            double noise = ZeroRoundings * ElementType.Roundoff<double>() * svd.Values[0];
            values = Array.ConvertAll(svd.Values, value => value > noise ? value : 0);
            components = svd.Left;
        }

        int rank = RankOf(values);
        var kept = components.Slice(0, rank).Converted<double, double>(run);
        for (int i = 0; i < rank; i++)
        {
            kept.Row(i).Scale(SvdResult<double>.SignOf(kept.Row(i)));
        }

        double[] shares = Array.ConvertAll(values[..rank], value =>
            value == 0 ? 0 : Math.Min(1, Math.Pow(value / norm, 2))
        );
        double error = norm == 0 ? 0 : Distances.Length<double>(values.AsSpan(rank)) / norm;
        var names = ColumnNameList.CheckedCopy(options.ColumnNames, Columns);
        return new(kept, values[..rank], shares, Mean(), error, options.IndexBase, names, scaling);
    }

    private static int FewestExplaining(double share, double[] values, double norm)
    {
        int count = 1;
        for (double kept = values[0]; count < values.Length && kept < Math.Sqrt(share) * norm; count++)
        {
            kept = double.Hypot(kept, values[count]);
        }

        return count;
    }

    private DenseMatrix<double> Centered() => _qr.R.Window(1, 1, Columns, Columns);
}

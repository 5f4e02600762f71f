using System.Numerics;

namespace RandSketch;

/// <summary>The range of ‖ΠAx‖²/‖Ax‖² over every x: what a sketch did to A's whole column space.</summary>
public sealed class SubspaceDistortion
{
    private SubspaceDistortion(int rank, double minRatio, double maxRatio)
    {
        Rank = rank;
        MinRatio = minRatio;
        MaxRatio = maxRatio;
    }

    /// <summary>The dimension of the column space.</summary>
    public int Rank { get; }

    /// <summary>The smallest ratio, or 1 if A is zero.</summary>
    public double MinRatio { get; }

    /// <summary>The largest ratio, or 1 if A is zero.</summary>
    public double MaxRatio { get; }

    /// <summary>The largest |ratio − 1|.</summary>
    public double Worst => Math.Max(MaxRatio - 1, 1 - MinRatio);

    /// <summary>Measures it exactly, in one pass that costs a QR of A.</summary>
    /// <exception cref="InvalidInputException">The widths differ, or a value is not finite.</exception>
    public static SubspaceDistortion Measure<T>(RowSource<T> original, DenseMatrix<T> sketch, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(original);
        ArgumentNullException.ThrowIfNull(sketch);
        run ??= RunOptions.Default;
        if (sketch.Columns != original.Columns || sketch.Columns == 0)
        {
            throw new InvalidInputException(
                $"The matrix has {original.Columns} columns and the sketch {sketch.Columns}. "
                    + "They need the same, and at least one."
            );
        }

        // A·P is an orthonormal basis of A's column space.
        var preconditioner = PreconditionerOf(original, run);

        // So the singular values of ΠA·P are the lengths that Π gives to the unit vectors of that space.
        // ΠA's R factor has the same singular values as ΠA, and stands in for it.
        var sketchFactor = Factor(sketch, "the sketch", run).R;
        double[] lengths = SingularValuesOfProduct(sketchFactor, preconditioner, run);
        if (lengths.Length == 0)
        {
            return new SubspaceDistortion(rank: 0, minRatio: 1, maxRatio: 1);
        }

        double longest = lengths[0];
        double shortest = lengths[^1];
        return new SubspaceDistortion(preconditioner.Rank, shortest * shortest, longest * longest);
    }

    /// <summary>The P that makes A·P orthonormal. Choosing it settles A's rank.</summary>
    private static Preconditioner PreconditionerOf<T>(RowSource<T> original, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (r, rows) = Factor(original, "the matrix", run);
        var atInputPrecision = new Preconditioner(r, Preconditioner.Tolerance<T>(rows, r.Columns), r.Columns, run);

        // Float32's tolerance may drop a direction that float64 resolves.
        double doubleTolerance = Preconditioner.Tolerance<double>(rows, r.Columns);
        if (atInputPrecision.DroppedDirection(above: doubleTolerance) is not { } dropped)
        {
            return atInputPrecision;
        }

        // The direction stays dropped only if a second pass shows that it is mere rounding.
        if (original.CanReread && RoundedDependence.Explains(WidenedSource.Of(original), dropped, null, run))
        {
            return atInputPrecision;
        }

        return new Preconditioner(r, doubleTolerance, r.Columns, run);
    }

    /// <summary>The singular values of R·P, largest first.</summary>
    private static double[] SingularValuesOfProduct(
        DenseMatrix<double> r,
        Preconditioner preconditioner,
        RunOptions run
    )
    {
        double[][] productRows = new double[r.Rows][];
        for (int row = 0; row < r.Rows; row++)
        {
            productRows[row] = preconditioner.ApplyTransposed(r.Row(row));
        }

        var product = DenseMatrix.FromRows(productRows);
        var svd = new JacobiSvd(product.Transposed(run), withLeft: false, cancellation: run.Cancellation);
        return svd.Values;
    }

    /// <summary>The R of the source's QR, in double, and the source's height. It takes one pass.</summary>
    private static (DenseMatrix<double> R, long Rows) Factor<T>(RowSource<T> source, string name, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var qr = new RunningQr(source.Columns, run);
        long height = 0;
        foreach (var (rows, first) in WidenedSource.Of(source).Cut(qr.BlockRows, run, "measuring"))
        {
            rows.RequireFinite(name, first);
            qr.Add(rows.ToDense());
            height += rows.Rows;
        }

        if (height == 0)
        {
            throw new InvalidInputException($"There are no rows in {name}.");
        }

        return (qr.R, height);
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>The range of ‖ΠAx‖²/‖Ax‖² over every x: what a sketch did to A's whole column space.</summary>
public sealed class SubspaceDistortion
{
    private SubspaceDistortion(int rank, double minRatio, double maxRatio) =>
        (Rank, MinRatio, MaxRatio) = (rank, minRatio, maxRatio);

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
                $"The matrix has {original.Columns} columns and the sketch {sketch.Columns}. They need the same, and at least one."
            );
        }

        var (exact, rows) = Factor(original, "the matrix", run);
        var preconditioner = new Preconditioner(
            exact,
            Preconditioner.Tolerance<T>(rows, exact.Columns),
            exact.Columns,
            run
        );
        double finest = Preconditioner.Tolerance<double>(rows, exact.Columns);
        if (
            preconditioner.DroppedDirection(above: finest) is { } doubtful
            && !(original.CanReread && RoundedDependence.Explains(WidenedSource.Of(original), doubtful, null, run))
        )
        {
            preconditioner = new Preconditioner(exact, finest, exact.Columns, run);
        }

        // A·P is orthonormal, so the singular values of ΠA·P are the lengths that Π gives to unit vectors.
        var sketched = Factor(sketch, "the sketch", run).R;
        var whitened = DenseMatrix.FromRows(
            Enumerable.Range(0, sketched.Rows).Select(row => preconditioner.ApplyTransposed(sketched.Row(row)))
        );
        double[] lengths = new JacobiSvd(
            whitened.Transposed(run),
            withLeft: false,
            cancellation: run.Cancellation
        ).Values;
        return lengths is []
            ? new(0, 1, 1)
            : new(preconditioner.Rank, lengths[^1] * lengths[^1], lengths[0] * lengths[0]);
    }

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

        return height > 0 ? (qr.R, height) : throw new InvalidInputException($"There are no rows in {name}.");
    }
}

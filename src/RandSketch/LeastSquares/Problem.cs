using System.Numerics;

namespace RandSketch;

/// <summary>
/// A problem in double, less its offsets. Each right-hand side is a row of <paramref name="Targets"/>, scaled to a
/// length near 1. With weights, each row of A and each target has been multiplied by the root of its weight.
/// </summary>
internal sealed record Problem(
    RowSource<double> A,
    DenseMatrix<double> Targets,
    LeastSquaresOptions Options,
    RunOptions Run
)
{
    /// <summary>What each right-hand side was multiplied by.</summary>
    public required double[] TargetScales { get; init; }

    /// <summary>
    /// One row that holds the root of each weight, which is the intercept's column. It is null without weights.
    /// </summary>
    public DenseMatrix<double>? RootWeights { get; init; }

    /// <summary>A's rows of positive weight, less their offsets, before any weights.</summary>
    public required RowSource<double> Unweighted { get; init; }

    /// <summary>What was taken off A and the targets, if anything.</summary>
    public Offsets? Offsets { get; init; }

    /// <summary>Whether some column of A has an offset that could not be taken off.</summary>
    public bool ColumnsKeepOffsets { get; init; }

    /// <summary>Whether some target has an offset that could not be taken off.</summary>
    public bool TargetsKeepOffsets { get; init; }

    /// <summary>Singular values below this share of the largest count as zero, once the columns are scaled.</summary>
    public double RankTolerance { get; init; }

    /// <summary>The tolerance that the work in double allows.</summary>
    public double FinestTolerance => ToleranceOf<double>();

    /// <summary>
    /// Null for a file. It is null under MPI too, since the method must not depend on one process's own rows.
    /// </summary>
    public double? EntriesInMemory { get; init; }

    public bool IsWide => TotalHeight < Unknowns;

    public int Height => Targets.Columns;

    /// <summary>Set if A and the targets hold only this process's rows.</summary>
    public Partition? Partition { get; init; }

    public long TotalHeight => Partition?.Total ?? Height;

    public int Features => A.Columns;

    public int Unknowns => Features + (Options.Intercept ? 1 : 0);

    public int Sides => Targets.Rows;

    public static Problem Create<T>(
        RowSource<T> a,
        DenseMatrix<double> b,
        Offsets? offsets,
        LeastSquaresOptions options,
        Partition? partition,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var shiftedSides = DenseMatrix<double>.Uninitialized(b.Rows, b.Columns);
        b.ConvertTo(shiftedSides, run, shift: offsets?.OfTargets);
        var targets = shiftedSides.Transposed(run);
        double[]? roots = options.Weights?.Select(Math.Sqrt).ToArray();
        if (roots is not null)
        {
            targets.ScaleColumns(roots, run);
        }

        double[] scales = new double[targets.Rows];
        for (int side = 0; side < scales.Length; side++)
        {
            double ownLength = Distances.Length<double>(targets.Row(side));
            scales[side] = DenseAlgebra.UnitScale(partition?.Norm(ownLength) ?? ownLength);
            targets.Row(side).Scale(scales[side]);
        }

        var rows = WidenedSource.Of(a);
        if (offsets is not null && offsets.OfColumns.Any(offset => offset != 0))
        {
            rows = new ShiftedSource(rows, offsets.OfColumns);
        }

        var problem = new Problem(
            roots is null ? rows : new WeightedSource(rows, roots).HeldIfSmall(run),
            targets,
            options,
            run
        )
        {
            Unweighted = CountedRows.Of(rows, options.Weights),
            RootWeights = roots is null ? null : new(roots, 1, roots.Length),
            TargetScales = scales,
            Offsets = offsets,
            Partition = partition,
            EntriesInMemory = partition is null && a is RowMatrix<T> matrix ? matrix.Entries : null,
        };

        // Telling a rounded dependence among the columns from a real difference takes another pass.
        return problem with
        {
            RankTolerance = a.CanReread && !problem.IsWide ? problem.ToleranceOf<T>() : problem.FinestTolerance,
        };
    }

    public static InvalidInputException Mismatch(string heightOfA, long heightOfB) =>
        new($"A has {heightOfA} rows, but B has {heightOfB}. They need one row for each observation.");

    public double RootWeight(int row) => RootWeights?[0, row] ?? 1;

    /// <summary>A solution of this problem, as one of the problem that was given.</summary>
    public double[] InUsersTerms(double[] solution, int side)
    {
        double[] unscaled = Array.ConvertAll(solution, value => value / TargetScales[side]);
        return Offsets?.Restore(unscaled, side) ?? unscaled;
    }

    /// <summary>The inverse of <see cref="InUsersTerms"/>.</summary>
    public double[] InOwnTerms(double[] solution, int side) =>
        Array.ConvertAll(Offsets?.Shift(solution, side) ?? solution, value => value * TargetScales[side]);

    /// <summary>One pass over A, which also holds it to B's height.</summary>
    public IEnumerable<NumberedRows<double>> Checked(IEnumerable<NumberedRows<double>> blocks)
    {
        long seen = 0;
        foreach (var block in blocks)
        {
            seen += block.Rows.Rows;
            if (seen > Height)
            {
                throw Mismatch($"more than {Height}", Height);
            }

            yield return block;
        }

        if (seen < Height)
        {
            throw Mismatch($"{seen}", Height);
        }
    }

    /// <summary>The columns that go beside A's rows: the intercept's, then the right-hand sides.</summary>
    public DenseMatrix<double> Beside(int firstRow, int rows)
    {
        int ones = Unknowns - Features;
        var beside = DenseMatrix<double>.Uninitialized(rows, ones + Sides);
        Targets.Window(0, firstRow, Sides, rows).TransposeTo(beside.Window(0, ones, rows, Sides), Run);
        for (int row = 0; Options.Intercept && row < rows; row++)
        {
            beside[row, 0] = RootWeight(firstRow + row);
        }

        return beside;
    }

    /// <summary>The rows √L·I that turn a ridge into plain least squares.</summary>
    public void AddRidge(RunningQr qr, int size)
    {
        if (Options.Ridge > 0)
        {
            var rows = DenseMatrix<double>.Identity(size);
            rows.Scale(Math.Sqrt(Options.Ridge), Run);
            qr.Add(rows);
        }
    }

    private double ToleranceOf<T>() =>
        Preconditioner.Tolerance<T>(Math.Max(TotalHeight, Features), (int)Math.Min(TotalHeight, Features));
}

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
    public required Responses Responses { get; init; }

    /// <summary>What each right-hand side was multiplied by.</summary>
    public double[] TargetScales => Responses.Scales;

    /// <summary>What each column of A was multiplied by, if the ridge is on standardised columns.</summary>
    public double[]? ColumnFactors { get; init; }

    /// <summary>
    /// One row that holds the root of each weight, which is the intercept's column. It is null without weights.
    /// </summary>
    public DenseMatrix<double>? RootWeights { get; init; }

    /// <summary>A's rows of positive weight, less their offsets, before any weights.</summary>
    public required RowSource<double> Unweighted { get; init; }

    /// <summary>The ridges that were tried, if one was chosen.</summary>
    public IReadOnlyList<(double Ridge, double Error)> RidgeCurve { get; init; } = [];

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

    /// <summary>Over all processes. It is null if any of them reads a file.</summary>
    public double? EntriesInMemory { get; init; }

    /// <summary>Takes coefficients of the given columns to this problem's, if only offsets set them apart.</summary>
    public Shear? Shear => ColumnFactors is null ? Offsets?.Shear : null;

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
        DenseMatrix<T> b,
        Offsets? offsets,
        LeastSquaresOptions options,
        Partition? partition,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[]? roots = options.Weights?.Select(Math.Sqrt).ToArray();
        var responses = Responses.Of(b, offsets?.OfTargets, roots, partition, run);
        if (!responses.Lengths.All(double.IsFinite))
        {
            b.RequireFinite("B", 0);
        }

        double[]? shift = offsets?.OfColumns.Any(offset => offset != 0) == true ? offsets.OfColumns : null;
        var unweighted = WidenedSource.Of(a, shift);
        double[]? factors = options is { Standardize: true, HasRidge: true }
            ? ColumnSpread.Factors(unweighted, options.Weights, partition, run)
            : null;
        var rows = new ScaledSource<T, double>(a)
        {
            Shift = shift,
            ColumnFactors = factors,
            RowFactors = roots,
        }.OrSource();

        // Dense rows are worked out in cache on each pass, but sparse ones would be copied each time.
        var problem = new Problem(
            a is SparseMatrix<T> ? rows.HeldForPasses(run, partition?.Processes) : rows,
            responses.Targets,
            options,
            run
        )
        {
            Unweighted = CountedRows.Of(unweighted, options.Weights),
            RootWeights = roots is null ? null : new(roots, 1, roots.Length),
            Responses = responses,
            ColumnFactors = factors,
            Offsets = offsets,
            Partition = partition,
            EntriesInMemory = EntriesOf(a as RowMatrix<T>, partition),
        };

        // Telling a rounded dependence among the columns from a real difference takes another pass.
        return problem with
        {
            RankTolerance =
                a.CanReread && !problem.IsWide && factors is null ? problem.ToleranceOf<T>() : problem.FinestTolerance,
        };
    }

    public static InvalidInputException Mismatch(string heightOfA, long heightOfB) =>
        new($"A has {heightOfA} rows, but B has {heightOfB}. They need one row for each observation.");

    public double RootWeight(int row) => RootWeights?[0, row] ?? 1;

    /// <summary>A solution of this problem, as one of the problem that was given.</summary>
    public double[] InUsersTerms(double[] solution, int side)
    {
        double[] unscaled = Array.ConvertAll(solution, value => value / TargetScales[side]);
        Vectors.MultiplyEach<double>(ColumnFactors, unscaled, unscaled);
        return Offsets?.Restore(unscaled, side) ?? unscaled;
    }

    /// <summary>One pass over A, which also holds it to B's height.</summary>
    public IEnumerable<NumberedRows<double>> Checked(IEnumerable<NumberedRows<double>> blocks) =>
        Checked(blocks, block => block.Rows.Rows).Select(numbered => numbered.Block);

    /// <summary>
    /// The same, for passes whose threads work out dense rows for themselves. Each block comes with its first row's
    /// number, and all but the last have a multiple of so many rows.
    /// </summary>
    public void EachBlock(
        int multiple,
        string? stage,
        Action<Slabs, int> dense,
        Action<SparseMatrix<double>, int> sparse
    )
    {
        if (A.IsSparse)
        {
            foreach (var (rows, first) in Checked(A.Aligned(multiple, Run, stage)))
            {
                sparse((SparseMatrix<double>)rows, (int)first);
            }

            return;
        }

        var source = A as ISlabSource ?? new ScaledSource<double, double>(A);
        foreach (var (slabs, first) in Checked(source.ReadSlabs(multiple, Run, stage), slabs => slabs.Rows))
        {
            dense(slabs, first);
        }
    }

    /// <summary>
    /// The Gram matrix of [A c B], where c is any intercept's column, over all processes. It is null if the squares are
    /// out of range.
    /// </summary>
    public GramMatrix? Gram(GramPrecision precision)
    {
        DenseMatrix<double>?[] beside =
        [
            .. Options.Intercept ? [RootWeights] : Array.Empty<DenseMatrix<double>?>(),
            .. Enumerable.Range(0, Sides).Select(side => Targets.Slice(side, 1)),
        ];
        var sums = new GramSums(Unknowns + Sides, precision, Run);
        EachBlock(
            GramSums.GroupRows,
            "factoring",
            (slabs, first) => sums.Add(slabs, new(beside, first)),
            (rows, first) => sums.Add(rows, new(beside, first))
        );
        return sums.IsInRange(Partition) ? sums.Finish().Sum(Partition) : null;
    }

    /// <summary>The rows of positive weight, and their total weight, over all processes.</summary>
    public (long Count, double Weight) Observations()
    {
        double[] totals = [Options.Weights?.Count(weight => weight > 0) ?? Height, Options.Weights?.Sum() ?? Height];
        Partition?.Team.Sum<double>(totals);
        return ((long)totals[0], totals[1]);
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

    private static double? EntriesOf<T>(RowMatrix<T>? own, Partition? partition)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] entries = [own?.Entries ?? double.NaN];
        partition?.Team.Sum<double>(entries);
        return double.IsNaN(entries[0]) ? null : entries[0];
    }

    private IEnumerable<(TBlock Block, int First)> Checked<TBlock>(IEnumerable<TBlock> blocks, Func<TBlock, int> rowsOf)
    {
        long seen = 0;
        foreach (var block in blocks)
        {
            if (seen + rowsOf(block) > Height)
            {
                throw Mismatch($"more than {Height}", Height);
            }

            yield return (block, (int)seen);
            seen += rowsOf(block);
        }

        if (seen < Height)
        {
            throw Mismatch($"{seen}", Height);
        }
    }

    private double ToleranceOf<T>() =>
        Preconditioner.Tolerance<T>(Math.Max(TotalHeight, Features), (int)Math.Min(TotalHeight, Features));
}

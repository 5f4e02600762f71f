using System.Numerics;

namespace RandSketch;

/// <summary>
/// Randomized low-rank approximation, SVD and PCA. The default needs no tuning: it iterates until its Frobenius error
/// is within 0.1% of the best, and its spectral error and each singular value within 1%. Float32 rows whose values fall
/// too steeply for that are worked with in double. Beyond the input, memory grows as (rows + columns) × rank.
/// </summary>
public static class Svd
{
    private const double DefaultEpsilon = 0.1;
    private const int FirstRankTried = 22;

    // Enough rows to show how the columns' sizes differ.
    private const int RowsLookedAt = 256;

    // Factors in float32 are off by about this many roundings of the matrix, whatever they were worked out in.
    private const double FactorRoundings = 4;

    /// <summary>The leading <paramref name="rank"/> singular triplets.</summary>
    /// <exception cref="ArgumentException">The rank is above the shorter side.</exception>
    /// <exception cref="InvalidInputException">There are no rows, or a value is not finite.</exception>
    public static SvdResult<T> Compute<T>(RowSource<T> rows, int rank, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Compute(rows, new SvdOptions { Rank = rank }, run);

    /// <summary>Factors rows in memory, or by passes over them.</summary>
    /// <inheritdoc cref="Compute{T}(RowSource{T}, int, RunOptions)" path="/exception"/>
    public static SvdResult<T> Compute<T>(RowSource<T> rows, SvdOptions options, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Compute(rows, options, run ?? RunOptions.Default, null);

    internal static SvdResult<T> Compute<T>(RowSource<T> rows, SvdOptions options, RunOptions run, Partition? partition)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(options);
        var method =
            options.Method != SvdMethod.Auto ? options.Method
            : rows.CanReread ? SvdMethod.Krylov
            : SvdMethod.OnePass;
        options.Validate(method);
        if ((partition?.Total ?? rows.KnownRows) is > 0 and long known)
        {
            options.RequireRankFits(known, rows.Columns);
        }

        if (method != SvdMethod.OnePass)
        {
            rows = rows.CanReread ? rows.HeldIfSmall(run) : rows.ReadAll(run);
        }

        int rowsLookedAt = (int)Math.Clamp(2L * (options.Rank ?? 0), RowsLookedAt, int.MaxValue);
        RowMatrix<T>? peeked = null;
        if (!rows.CanReread)
        {
            (peeked, rows) = rows.Peek(rowsLookedAt, run);
        }

        RowMatrix<T> FirstRows()
        {
            var own = peeked ?? rows.Peek(rowsLookedAt, run).First;
            return partition?.Stack(own) ?? own;
        }

        // One pass may be all there is, so its first rows decide the type to work in.
        bool isFloat = typeof(T) == typeof(float);
        if (isFloat && method == SvdMethod.OnePass && LooksSteep(FirstRows(), options, run))
        {
            return ComputeInDouble(rows, options, run, partition);
        }

        var result = Factor(rows, options, method, run, partition);
        bool missedTolerance = options.Tolerance is not null && !result.Converged;
        if (isFloat && rows.CanReread && (Resolution.NeedsDouble(result.SingularValues) || missedTolerance))
        {
            return ComputeInDouble(rows, options, run, partition);
        }

        result.HidingColumn = Resolution.HidingColumn(result, peeked ?? rows, partition, run);
        return result;
    }

    /// <summary>Factors a matrix that is known only by its products. Centring it loses accuracy if the mean dwarfs the spread.</summary>
    /// <exception cref="ArgumentException">The rank is above the shorter side, or the method is one-pass, which needs rows.</exception>
    public static SvdResult<T> Compute<T>(LinearOperator<T> matrix, SvdOptions options, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(matrix);
        ArgumentNullException.ThrowIfNull(options);
        var method = options.Method == SvdMethod.Auto ? SvdMethod.Krylov : options.Method;
        options.Validate(method);
        return method == SvdMethod.OnePass
                ? throw new ArgumentException(
                    "The one-pass method reads rows, so it cannot take an operator.",
                    nameof(options)
                )
            : matrix.Rows < 1 || matrix.Columns < 1
                ? throw new ArgumentException("The operator needs at least one row and one column.", nameof(matrix))
            : Compute(Subject<T>.Of(matrix, options.Center, run ?? RunOptions.Default), options, method);
    }

    private static SvdResult<T> Factor<T>(
        RowSource<T> rows,
        SvdOptions options,
        SvdMethod method,
        RunOptions run,
        Partition? partition
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (method != SvdMethod.OnePass)
        {
            return Compute(Subject<T>.Of(rows, options.Center, run, partition), options, method);
        }

        var (factors, scale, mean) = new OnePassSvd<T>(rows.Columns, options, partition, run).Run(rows);
        return new(factors, scale, mean, method, iterations: 0, converged: true, options, run);
    }

    private static bool LooksSteep<T>(RowMatrix<T> firstRows, SvdOptions options, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rank = Math.Min(options.Rank!.Value, Math.Min(firstRows.Rows, firstRows.Columns));
        var glance = new SvdOptions
        {
            Rank = rank,
            Center = options.Center,
            MaxIterations = 1,
        };
        return rank > 0
            && Resolution.NeedsDouble(
                Factor(firstRows, glance, SvdMethod.Power, run.Silent, partition: null).SingularValues
            );
    }

    private static SvdResult<T> ComputeInDouble<T>(
        RowSource<T> rows,
        SvdOptions options,
        RunOptions run,
        Partition? partition
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var wide = Compute(WidenedSource.Of(rows), options, run, partition);
        return new(wide, fitsTolerance: !(options.Tolerance < FactorRoundings * ElementType.Roundoff<T>()), run);
    }

    /// <summary>For a tolerance, the rank doubles until it is met, and is then cut back.</summary>
    private static SvdResult<T> Compute<T>(Subject<T> a, SvdOptions options, SvdMethod method)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        options.RequireRankFits(a.TotalRows, a.Columns);
        for (
            int rank = options.Rank ?? Math.Min(FirstRankTried, a.Shorter), iterations = 0;
            ;
            rank = Math.Min(IteratedRange.NextRank(rank), a.Shorter)
        )
        {
            var space = FindRowSpace(a, rank, options, method);
            rank = options.Rank ?? space.Basis.Columns;
            var factors = Factors<T>.Within(a, space.Basis, rank, options.Key);
            iterations += space.Iterations;
            if (options.Tolerance is not { } tolerance)
            {
                return new(factors, a.Scale, a.Mean, method, iterations, space.Converged, options, a.Run);
            }

            // Once the values are down to rounding, a higher rank cannot help.
            if (
                factors.Error <= tolerance
                || rank == a.Shorter
                || factors.Values[^1] <= ElementType.Roundoff<T>() * factors.Values[0]
            )
            {
                return new(
                    factors.Truncated(tolerance),
                    a.Scale,
                    a.Mean,
                    method,
                    iterations,
                    factors.Error <= tolerance,
                    options,
                    a.Run
                );
            }
        }
    }

    private static RowSpace<T> FindRowSpace<T>(Subject<T> a, int rank, SvdOptions options, SvdMethod method)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double epsilon = options.Epsilon ?? DefaultEpsilon;
        if (method == SvdMethod.Sketch)
        {
            var plan = SketchPlan.ForVectors(2 * rank, epsilon, options.Delta, options.Map);
            var sketch =
                plan.Rows < a.TotalRows && plan.Rows >= rank
                    ? Subject<T>.Of(a.Sketch(plan), center: false, a.Run.Silent)
                    : a;
            var space = IteratedRange.Find(sketch, rank, krylov: true, options.MaxIterations, options.Key);
            return new(Factors<T>.Within(sketch, space.Basis, rank, options.Key).V, 0, space.Converged);
        }

        if (method == SvdMethod.Relative)
        {
            // The expected excess is k/(m − k − 1), so the rows beyond k + k/ε + 1 are a margin for a single draw.
            double rows = rank + Math.Ceiling(1.25 * rank / epsilon) + 20;
            return rows >= a.Shorter
                ? IteratedRange.Whole(a)
                : new(a.Sketch(SketchPlan.ForRows((int)rows, options.Map)).Transposed(a.Run));
        }

        return (
            options is { Method: SvdMethod.Auto, Rank: not null }
                ? GramRange.Find(a, rank, options.MaxIterations, options.Key)
                : null
        ) ?? IteratedRange.Find(a, rank, method == SvdMethod.Krylov, options.MaxIterations, options.Key);
    }
}

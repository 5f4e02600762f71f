using System.Numerics;

namespace RandSketch;

/// <summary>
/// Minimises ‖Ax − b‖, for A tall or wide, dense or sparse, of any rank, in memory or read in passes. The default
/// is backward stable, like QR. The work is done in double; B is held in memory, and a tall A is not.
/// </summary>
public static class LeastSquares
{
    /// <summary>Solves for one right-hand side.</summary>
    /// <exception cref="InvalidInputException">
    /// The heights differ, there are no rows, or a value is not finite.
    /// </exception>
    public static LeastSquaresResult<T> Solve<T>(
        RowSource<T> a,
        ReadOnlySpan<T> b,
        LeastSquaresOptions? options = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Solve(a, new DenseMatrix<T>(b.ToArray(), b.Length, 1), options, run);

    /// <summary>Solves for each column of <paramref name="b"/>, sharing the passes.</summary>
    /// <exception cref="InvalidInputException">
    /// The heights differ, there are no rows, or a value is not finite.
    /// </exception>
    public static LeastSquaresResult<T> Solve<T>(
        RowSource<T> a,
        RowSource<T> b,
        LeastSquaresOptions? options = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T> => Solve(a, b, options ?? new(), run ?? RunOptions.Default, null);

    internal static LeastSquaresResult<T> Solve<T>(
        RowSource<T> a,
        RowSource<T> b,
        LeastSquaresOptions options,
        RunOptions run,
        Partition? partition
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        ArgumentNullException.ThrowIfNull(b);
        options.Validate();
        a =
            a.CanReread || options is { AutoRidge: true } or { Standardize: true, HasRidge: true } or { Robust: true }
                ? a.HeldForPasses(run, partition?.Processes)
                : a;
        var sides = b.ReadAll(run).ToDense();
        long height = partition?.Total ?? sides.Rows;
        if (a.KnownRows is { } rowsOfA && rowsOfA != sides.Rows)
        {
            throw Problem.Mismatch($"{rowsOfA}", sides.Rows);
        }

        if (height == 0 || sides.Columns == 0 || (a.Columns == 0 && options.Categorical is not [_, ..]))
        {
            throw new InvalidInputException("A and B each need at least one row and one column.");
        }

        RequireWeights(options.Weights, sides.Rows, partition);
        var terms = ModelTerms.Of(a.Columns, sides.Rows, sides.Columns, options, partition) with
        {
            IsSparse = a.IsSparse,
        };
        if (options.Categorical is [_, ..] categorical)
        {
            a = new IndicatorSource<T>(a, terms, categorical);

            // A wide solve would hold a stream anyway, and finding what it determines takes further passes.
            a = a.CanReread || height < terms.Unknowns ? a.HeldForPasses(run, partition?.Processes) : a;
        }

        if (partition is not null && height <= a.Columns)
        {
            // A wide matrix has no small sums to add up, so its few rows are brought together.
            double[]? weights = options.Weights is { } own
                ? [.. partition.Team.Gather<double>([.. own]).SelectMany(part => part)]
                : null;
            var allOfA = partition.Stack(a.ReadAll(run));
            return CenteredSolve.Solve(
                allOfA,
                partition.Stack(sides).ToDense(),
                terms,
                options with
                {
                    Weights = weights,
                },
                run,
                partition: null
            );
        }

        return CenteredSolve.Solve(a, sides, terms, options, run, partition);
    }

    private static void RequireWeights(IReadOnlyList<double>? weights, int rows, Partition? partition)
    {
        if (weights is null)
        {
            return;
        }

        if (weights.Count != rows)
        {
            throw new InvalidInputException($"There are {weights.Count} weights for {rows} rows.");
        }

        foreach (var (ownRow, weight) in weights.Index())
        {
            if (weight is not (>= 0 and < double.PositiveInfinity))
            {
                long row = (partition?.First ?? 0) + ownRow;
                throw new InvalidInputException(
                    FormattableString.Invariant(
                        $"row {row + 1} (index {row}): the weight is {weight}, but must be a finite number from 0 up."
                    )
                );
            }
        }

        double[] total = [weights.Sum()];
        partition?.Team.Sum<double>(total);
        if (total[0] == 0)
        {
            throw new InvalidInputException("Every weight is 0, so no row is left to fit.");
        }
    }
}

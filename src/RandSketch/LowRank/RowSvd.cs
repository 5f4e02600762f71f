using System.Numerics;

namespace RandSketch;

/// <summary>
/// Factors rows in an element type that resolves the values asked for. Float32 rows are worked with as they are,
/// unless their rounding would hide the smallest value. Then the work is done in double, and the factors are rounded.
/// </summary>
internal sealed class RowSvd<T>(SvdOptions options, SvdMethod method, RunOptions run, Partition? partition)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Enough rows to show how the columns' sizes differ.
    private const int FewestFirstRows = 256;

    // The first rows must also outnumber the rank, or they could not show the smallest value asked for.
    private const long FirstRowsPerRank = 2;

    // Factors in float32 are off by about this many roundings of the matrix, whatever they were worked out in.
    private const double FactorRoundings = 4;

    private static bool IsFloat => typeof(T) == typeof(float);

    private int FirstRowCount => (int)Math.Clamp(FirstRowsPerRank * (options.Rank ?? 0), FewestFirstRows, int.MaxValue);

    /// <summary>The moments save a pass, if they are known.</summary>
    public SvdResult<T> Compute(RowSource<T> rows, Moments? moments = null)
    {
        // A stream's first rows are set aside now, because they cannot be read again later.
        RowMatrix<T>? peeked = null;
        if (!rows.CanReread)
        {
            (peeked, rows) = rows.Peek(FirstRowCount, run);
        }

        // One pass may be all there is, so its first rows decide the type to work in.
        if (IsFloat && method == SvdMethod.OnePass)
        {
            var ownFirstRows = peeked ?? rows.Peek(FirstRowCount, run).First;
            if (LooksSteep(partition?.Stack(ownFirstRows) ?? ownFirstRows))
            {
                return FactorInDouble(rows);
            }
        }

        // Rows that can be read again are judged by the result itself.
        var result = Factor(rows, moments);
        bool missedTolerance = options.Tolerance is not null && !result.Converged;
        if (IsFloat && rows.CanReread && (Resolution.NeedsDouble(result.SingularValues) || missedTolerance))
        {
            return FactorInDouble(rows);
        }

        result.HidingColumn = Resolution.HidingColumn(result, peeked ?? rows, partition, run);
        return result;
    }

    private SvdResult<T> Factor(RowSource<T> rows, Moments? moments)
    {
        if (method == SvdMethod.OnePass)
        {
            return new OnePassSvd<T>(rows.Columns, options, partition, run).Factor(rows);
        }

        moments ??= SquaredSvd<T>.Measure(rows, options, partition, run);
        var a = ScaledOperator<T>.Of(rows, options.Center, run, partition, moments);
        return new RankSearch<T>(a, options, method).Factor();
    }

    private SvdResult<T> FactorInDouble(RowSource<T> rows)
    {
        var widened = WidenedSource.Of(rows);
        var wide = new RowSvd<double>(options, method, run, partition).Compute(
            method == SvdMethod.OnePass ? widened : widened.HeldIfSmall(run)
        );
        bool toleranceIsBelowRounding = options.Tolerance < FactorRoundings * ElementType.Roundoff<T>();
        return new SvdResult<T>(wide, fitsTolerance: !toleranceIsBelowRounding, run);
    }

    /// <summary>Whether one power step on the first rows finds values that fall too steeply for float32.</summary>
    private bool LooksSteep(RowMatrix<T> firstRows)
    {
        int rank = Math.Min(options.Rank!.Value, Math.Min(firstRows.Rows, firstRows.Columns));
        if (rank == 0)
        {
            return false;
        }

        var oneStep = new SvdOptions
        {
            Rank = rank,
            Center = options.Center,
            Method = SvdMethod.Power,
            MaxIterations = 1,
        };
        var a = ScaledOperator<T>.Of(firstRows, options.Center, run.Silent);
        var rough = new RankSearch<T>(a, oneStep, SvdMethod.Power).Factor();
        return Resolution.NeedsDouble(rough.SingularValues);
    }
}

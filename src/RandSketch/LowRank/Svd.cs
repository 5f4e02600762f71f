using System.Numerics;

namespace RandSketch;

/// <summary>
/// Randomized low-rank approximation, SVD and PCA. The default needs no tuning: it iterates until its Frobenius error
/// is within 0.1% of the best, and its spectral error and each singular value within 1%. Float32 rows whose values fall
/// too steeply for that are worked with in double. Beyond the input, memory grows as (rows + columns) × rank.
/// </summary>
public static class Svd
{
    // This class only checks the arguments. RowSvd then chooses the element type, and RankSearch tries SquaredSvd
    // before it has RangeFinder run the method.

    /// <summary>The leading <paramref name="rank"/> singular triplets.</summary>
    /// <exception cref="ArgumentException">The rank is above the shorter side.</exception>
    /// <exception cref="InvalidInputException">There are no rows, or a value is not finite.</exception>
    public static SvdResult<T> Compute<T>(RowSource<T> rows, int rank, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Compute(rows, new SvdOptions { Rank = rank }, run);

    /// <summary>Factors rows in memory, or by passes over them.</summary>
    /// <inheritdoc cref="Compute{T}(RowSource{T}, int, RunOptions)" path="/exception"/>
    public static SvdResult<T> Compute<T>(RowSource<T> rows, SvdOptions options, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Compute(rows, options, run ?? RunOptions.Default, partition: null);

    /// <summary>
    /// Factors a matrix that is known only by its products. Centring it loses accuracy if the mean dwarfs the spread.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The rank is above the shorter side, or the method is one-pass, which needs rows.
    /// </exception>
    public static SvdResult<T> Compute<T>(LinearOperator<T> matrix, SvdOptions options, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(matrix);
        ArgumentNullException.ThrowIfNull(options);
        var method = ChooseMethod(options, canReread: true);
        options.Validate(method);
        if (method == SvdMethod.OnePass)
        {
            throw new ArgumentException(
                "The one-pass method reads rows, so it cannot take an operator.",
                nameof(options)
            );
        }

        if (matrix.Rows < 1 || matrix.Columns < 1)
        {
            throw new ArgumentException("The operator needs at least one row and one column.", nameof(matrix));
        }

        var a = ScaledOperator<T>.Of(matrix, options.Center, run ?? RunOptions.Default);
        return new RankSearch<T>(a, options, method).Factor();
    }

    /// <summary>With a partition, the rows are this process's part of the matrix.</summary>
    internal static SvdResult<T> Compute<T>(RowSource<T> rows, SvdOptions options, RunOptions run, Partition? partition)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(options);
        var method = ChooseMethod(options, rows.CanReread);
        options.Validate(method);

        // If the height is known, a rank that is too large is refused before any row is read.
        long knownRows = partition?.Total ?? rows.KnownRows ?? 0;
        if (knownRows > 0)
        {
            options.RequireRankFits(knownRows, rows.Columns);
        }

        rows = method == SvdMethod.OnePass ? rows : rows.HeldForPasses(run, partition?.Processes);
        return new RowSvd<T>(options, method, run, partition).Compute(rows);
    }

    private static SvdMethod ChooseMethod(SvdOptions options, bool canReread)
    {
        if (options.Method != SvdMethod.Auto)
        {
            return options.Method;
        }

        return canReread ? SvdMethod.Krylov : SvdMethod.OnePass;
    }
}

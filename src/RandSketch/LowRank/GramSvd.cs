using System.Numerics;

namespace RandSketch;

/// <summary>
/// A shortcut for tall dense rows that are only a few blocks wide. One pass forms the Gram matrix AᵀA, whose
/// eigenvectors are V, and a second gives U = A·V·Σ⁻¹. Squaring loses small values, so each step is judged first.
/// </summary>
internal static class GramSvd
{
    // For each entry of A, the Gram matrix takes half a row of multiply-adds, and an iteration takes two blocks' worth.
    // So at this many blocks, forming it costs as much as three or four iterations.
    private const int MostBlocksWide = 14;

    // The Gram matrix must be much smaller than A, or working on it would save little.
    private const long LeastHeightOverWidth = 8;

    // Up to this width, or this many blocks, solving the Gram matrix directly is quicker than iterating on it.
    private const int WidestSolvedDirectly = 400;
    private const int MostBlocksSolvedDirectly = 4;

    // Up to this width, finding every eigenvalue is quicker than doubling the rank a few times.
    private const int WidestSearched = 1600;

    // The Gram matrix's rounding may be this share of the first square that is left out.
    private const double ToleratedShare = 2e-3;

    // A column of A·V·Σ⁻¹ loses orthogonality by the rounding of the Gram entries that its vector meets, over its own
    // square. Up to this ratio, that is a few dozen roundings.
    private const double MostEntriesOverSquare = 8;
    private const double SteepestInDouble = 100;

    /// <summary>The shortcut is taken only for a given rank, and only if the caller left the method open.</summary>
    public static bool Suits(SvdOptions options, long rows, int columns) =>
        options is { Method: SvdMethod.Auto, Rank: { } rank }
        && rank < columns
        && columns <= (long)MostBlocksWide * IteratedRange.BlockWidth(rank + 1)
        && rows >= LeastHeightOverWidth * columns;

    /// <summary>Null if the rows do not suit, or if the wanted values lie too far beneath the largest.</summary>
    public static (Factors<T> Factors, RowSpace<T> Space)? Factor<T>(ScaledOperator<T> a, SvdOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (a.UnscaledDenseRows is not { } data || !Suits(options, a.TotalRows, a.Columns))
        {
            return null;
        }

        // Step 1: the eigenpairs of AᵀA. One beyond the rank is found too, since the result is judged by it.
        int rank = options.Rank!.Value;
        var gram = data.Gram(a.Partition, a.Run);
        double[] summedDiagonal = DiagonalOf(gram);
        double squareOfMeans = RemoveMean(gram, a);
        var (squares, space) = LeadingEigenpairs(gram, rank + 1, options, a.Run.Silent);
        if (!SurvivesSquaring<T>(squares[rank], squares[0]))
        {
            return null;
        }

        // If the mean's rounding alone is too much, the matrix is summed again from centred rows.
        if (!SurvivesSquaring<T>(squares[rank], squares[0] + squareOfMeans))
        {
            gram = data.Gram(a.Partition, a.Run, shift: a.Mean);
            summedDiagonal = DiagonalOf(gram);
            (squares, space) = LeadingEigenpairs(gram, rank + 1, options, a.Run.Silent);
            if (!SurvivesSquaring<T>(squares[rank], squares[0]))
            {
                return null;
            }
        }

        // Step 2: U. If it would not come out orthonormal, A is factored within the span of V instead.
        var v = space.Basis.ColumnSlice(0, rank);
        if (!GivesOrthonormalU(summedDiagonal, v, squares))
        {
            // So narrow a matrix is factored exactly, without squaring, in about the same time.
            bool isNarrow = a.Columns / IteratedRange.BlockWidth(rank) < IteratedRange.FewestBlocksInShorterSide;
            return isNarrow ? null : (Factors<T>.Within(a, v, rank, options.Key), space);
        }

        double[] values = Array.ConvertAll(squares[..rank], Math.Sqrt);
        var u = a.Times(v.WithColumnsScaled([.. values.Select(value => T.CreateTruncating(1 / value))], a.Run));
        return (new Factors<T>(u, values, v).WithResidual(a, options.Key), space);
    }

    /// <summary>
    /// About the rank that leaves this error, by the Gram matrix's eigenvalues. It is null if the rows do not suit.
    /// </summary>
    public static int? RankFor<T>(ScaledOperator<T> a, SvdOptions options, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool suits =
            options.Method == SvdMethod.Auto
            && a.Columns <= WidestSearched
            && a.TotalRows >= LeastHeightOverWidth * a.Columns;
        if (a.UnscaledDenseRows is not { } data || !suits)
        {
            return null;
        }

        var gram = data.Gram(a.Partition, a.Run);
        double squareOfMeans = RemoveMean(gram, a);
        double[] squares = new SymmetricEigen(gram.Converted<T, double>(a.Run), a.Columns, a.Run.Silent).Values;
        double allowed = tolerance * tolerance * squares.Sum();
        if (!SurvivesSquaring<T>(allowed, squares[0] + squareOfMeans))
        {
            return null;
        }

        int rank = squares.Length;
        for (double left = squares[^1]; rank > 1 && left <= allowed; left += squares[rank - 1])
        {
            rank--;
        }

        // One more allows for rounding.
        return Math.Min(rank + 1, a.Columns);
    }

    /// <summary>False for a matrix of zeros too.</summary>
    private static bool SurvivesSquaring<T>(double square, double largestSummed)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        GramSums<T>.Roundings * ElementType.Roundoff<T>() * Math.Abs(largestSummed) < ToleratedShare * square;

    private static double[] DiagonalOf<T>(DenseMatrix<T> gram)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        [.. Enumerable.Range(0, gram.Rows).Select(j => double.CreateTruncating(gram[j, j]))];

    /// <summary>
    /// If the rows still hold their mean m, this takes n·mᵀm off their Gram matrix, and returns n·‖m‖².
    /// </summary>
    private static double RemoveMean<T>(DenseMatrix<T> gram, ScaledOperator<T> a)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (a.RemainingMean is not { } mean)
        {
            return 0;
        }

        var stretched = mean.Converted<T, T>(a.Run, Math.Sqrt(a.TotalRows));
        gram.SetProduct(stretched, stretched, Accumulate.Subtract, a.Run, transposeLeft: true);
        return Math.Pow(stretched.Norm(), 2);
    }

    private static (double[] Values, RowSpace<T> Space) LeadingEigenpairs<T>(
        DenseMatrix<T> gram,
        int count,
        SvdOptions options,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long widestDirect = Math.Max(
            WidestSolvedDirectly,
            (long)MostBlocksSolvedDirectly * IteratedRange.BlockWidth(count)
        );
        if (gram.Rows <= widestDirect)
        {
            var whole = new SymmetricEigen(gram.Converted<T, double>(run), count, run);
            return (whole.Values, new(whole.Basis.Converted<double, T>(run).Transposed(run)));
        }

        // The Ritz vectors are turned within their span, so that their images under A are orthogonal.
        var iterated = ScaledOperator<T>.Of(gram, center: false, run);
        var space = IteratedRange.Find(iterated, count, krylov: true, options.MaxIterations, options.Key);
        Orthonormalizer<T>.Orthonormalize(space.Basis, options.Key.Stream(StreamUse.SvdLastRightFill), run);
        var basis = space.Basis.Converted<T, double>(run);
        var images = gram.Converted<T, double>(run).Times(basis, run);
        var within = new SymmetricEigen(basis.Times(images, run, transposeLeft: true), count, run);
        var turned = basis.Times(within.Basis, run, transposeRight: true);
        return (within.Values, space with { Basis = turned.Converted<double, T>(run) });
    }

    private static bool GivesOrthonormalU<T>(double[] diagonal, DenseMatrix<T> v, double[] squares)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] entriesMet = new double[v.Columns];
        for (int row = 0; row < v.Rows; row++)
        {
            var weights = v.Row(row);
            for (int vector = 0; vector < weights.Length; vector++)
            {
                entriesMet[vector] += double.CreateTruncating(weights[vector] * weights[vector]) * diagonal[row];
            }
        }

        // An eigenvector is also off by a rounding of the largest square, over its own, which matters only in double.
        bool vectorsAreAccurate = typeof(T) == typeof(float) || squares[0] <= SteepestInDouble * squares[v.Columns - 1];
        return vectorsAreAccurate
            && entriesMet.Zip(squares).All(pair => pair.First <= MostEntriesOverSquare * pair.Second);
    }
}

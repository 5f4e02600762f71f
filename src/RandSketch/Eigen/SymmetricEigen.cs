namespace RandSketch;

/// <summary>
/// Eigenpairs of a symmetric matrix, as LAPACK's dsyevd finds them: reduce it to tridiagonal form, solve that by divide
/// and conquer, and take the vectors back. The values are accurate to rounding of the largest.
/// </summary>
internal sealed class SymmetricEigen
{
    // Below this size, waking a thread costs more than it saves.
    private const int SmallestThreaded = 128;

    /// <param name="matrix">
    /// The matrix, with entries whose squares neither overflow nor all vanish. It is left unchanged.
    /// </param>
    /// <param name="vectors">How many of the leading eigenvectors <see cref="Basis"/> should hold.</param>
    /// <param name="run">The threads, which change no bit.</param>
    public SymmetricEigen(DenseMatrix<double> matrix, int vectors, RunOptions run)
        : this(matrix, vectors == 0 ? null : _ => vectors, run) { }

    /// <summary>The same, with the number of vectors chosen from the values.</summary>
    public SymmetricEigen(DenseMatrix<double> matrix, Func<double[], int>? vectors, RunOptions run)
    {
        run = matrix.Rows < SmallestThreaded ? RunOptions.OneThread : run;
        var form = new Tridiagonal(matrix, run);
        if (vectors is null)
        {
            TridiagonalQr.Diagonalize(form.Diagonal, form.OffDiagonal, basis: null);
            Values = [.. form.Diagonal.OrderDescending()];
            Basis = new(0, matrix.Rows);
            return;
        }

        (Values, Basis) = DivideAndConquer.Solve(form.Diagonal, form.OffDiagonal, vectors, run);
        form.TakeBack(Basis);
    }

    /// <summary>The eigenvalues, descending.</summary>
    public double[] Values { get; }

    /// <summary>The eigenvectors, one to a row, in the same order.</summary>
    public DenseMatrix<double> Basis { get; }
}

namespace RandSketch;

/// <summary>
/// Eigenvalues of a small symmetric matrix, by Householder reduction to tridiagonal form and implicit QR steps with
/// Wilkinson's shift. They are accurate to rounding of the largest, and come several times sooner than Jacobi's.
/// </summary>
internal sealed class SymmetricEigen
{
    // Below this size, waking a thread costs more than it saves.
    private const int SmallestThreaded = 128;

    // The vectors that share each reflector while it is in cache.
    private const int VectorsPerPiece = 8;

    // Unused columns. Without them, rows a power of two apart would crowd into a few cache sets.
    private const int StridePadding = 8;

    /// <summary>Finds every eigenvector or none, on the calling thread.</summary>
    public SymmetricEigen(DenseMatrix<double> matrix, bool withVectors)
        : this(matrix, withVectors ? matrix.Rows : 0, RunOptions.OneThread) { }

    /// <param name="matrix">
    /// The matrix, with entries whose squares neither overflow nor all vanish. It is left unchanged.
    /// </param>
    /// <param name="vectors">How many of the leading eigenvectors <see cref="Basis"/> should hold.</param>
    /// <param name="run">The threads, which change no bit.</param>
    public SymmetricEigen(DenseMatrix<double> matrix, int vectors, RunOptions run)
    {
        int size = matrix.Rows;
        int stride = ((size + RotationLog.StripColumns - 1) & -RotationLog.StripColumns) + StridePadding;
        run = size < SmallestThreaded ? RunOptions.OneThread : run;
        using var workMemory = new Scratch<double>((long)size * stride);
        var work = workMemory.AsMatrix(size, stride).Window(0, 0, size, size);
        for (int row = 0; row < size; row++)
        {
            matrix.Row(row).CopyTo(work.Row(row));
        }

        // Reflectors reduce the matrix to tridiagonal form. They are left in the work matrix.
        double[] diagonal = new double[size];
        double[] offDiagonal = new double[size];
        TridiagonalQr.Reduce(work, diagonal, offDiagonal);

        // Rotations then make that diagonal, and turn the identity into its eigenvectors.
        int basisRows = vectors > 0 ? size : 0;
        using var basisMemory = new Scratch<double>((long)basisRows * stride);
        basisMemory.Span.Clear();
        var basis = basisMemory.AsMatrix(basisRows, stride).Window(0, 0, basisRows, size);
        for (int row = 0; row < basisRows; row++)
        {
            basis.Row(row)[row] = 1;
        }

        var log = vectors > 0 ? new RotationLog(basis, run) : null;
        TridiagonalQr.Diagonalize(diagonal, offDiagonal, log);
        log?.Flush();

        int[] ascending = [.. Enumerable.Range(0, size)];
        Array.Sort(diagonal, ascending);
        Array.Reverse(diagonal);
        Values = diagonal;

        // Only the wanted vectors are taken back through the reflectors.
        Basis = DenseMatrix<double>.Uninitialized(vectors, size);
        for (int i = 0; i < vectors; i++)
        {
            basis.Row(ascending[size - 1 - i]).CopyTo(Basis.Row(i));
        }

        using var wanted = Basis.Pin();
        ParallelLoop.ForRanges(vectors, VectorsPerPiece, run, (first, count) =>
            TridiagonalQr.UndoReduction(work, wanted.Raw.Slice(first, count))
        );
    }

    /// <summary>The eigenvalues, descending.</summary>
    public double[] Values { get; }

    /// <summary>The eigenvectors, one to a row, in the same order.</summary>
    public DenseMatrix<double> Basis { get; }
}

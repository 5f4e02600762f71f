namespace RandSketch;

/// <summary>
/// Eigenvalues of a small symmetric matrix, by Householder reduction to tridiagonal form and implicit QR steps with
/// Wilkinson's shift. They are accurate to rounding of the largest, and come several times sooner than Jacobi's.
/// </summary>
internal sealed class SymmetricEigen
{
    /// <param name="matrix">
    /// The matrix, with entries whose squares neither overflow nor all vanish. It is left unchanged.
    /// </param>
    /// <param name="withVectors">Whether <see cref="Basis"/> is wanted, which is most of the work.</param>
    public SymmetricEigen(DenseMatrix<double> matrix, bool withVectors)
    {
        int size = matrix.Rows;
        int stride = Vectors.PadForRotation(size);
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

        // The basis starts as their product. It has no rows if no vectors are wanted.
        int vectors = withVectors ? size : 0;
        using var basisMemory = new Scratch<double>((long)vectors * stride);
        basisMemory.Span.Clear();
        var basis = basisMemory.AsMatrix(vectors, stride);
        TridiagonalQr.AccumulateReflectors(work, basis);

        // Rotations then make the matrix diagonal, and turn the basis into the eigenvectors.
        TridiagonalQr.Diagonalize(diagonal, offDiagonal, basis);

        int[] ascending = [.. Enumerable.Range(0, size)];
        Array.Sort(diagonal, ascending);
        Array.Reverse(diagonal);
        Values = diagonal;
        Basis = DenseMatrix<double>.Uninitialized(vectors, size);
        for (int i = 0; i < vectors; i++)
        {
            basis.Row(ascending[size - 1 - i])[..size].CopyTo(Basis.Row(i));
        }
    }

    /// <summary>The eigenvalues, descending.</summary>
    public double[] Values { get; }

    /// <summary>The eigenvectors, one to a row.</summary>
    public DenseMatrix<double> Basis { get; }
}

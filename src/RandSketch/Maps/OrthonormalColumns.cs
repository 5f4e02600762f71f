namespace RandSketch;

/// <summary>The columns of a k×d matrix with orthonormal rows.</summary>
internal sealed unsafe class OrthonormalColumns(DenseMatrix<double> basis) : MapColumns
{
    public override double Scale => Math.Sqrt((double)basis.Columns / basis.Rows);

    /// <summary>Gram–Schmidt of k Gaussian vectors, as a QR with R's diagonal made positive, without which the basis is not uniform.</summary>
    public static DenseMatrix<double> DrawBasis(RandomStream stream, int inputs, int outputs, RunOptions run)
    {
        MemoryLimit.Require(
            4.0 * sizeof(double) * inputs * outputs,
            $"An orthonormal map from {inputs} to {outputs} dimensions",
            "The fast map follows the same law and stores no matrix."
        );
        var qr = new HouseholderQr<double>(stream.NormalMatrix<double>(outputs, inputs, run), run);
        var rows = qr.BasisRows(run);
        using var pinned = rows.Pin();
        for (int row = 0; row < outputs; row++)
        {
            Vectors.Scale(double.CopySign(1, qr.R[row, row]), pinned.Raw[row], pinned.Raw[row], inputs);
        }

        return rows;
    }

    public override void Fill(long column, Span<double> entries)
    {
        for (int row = 0; row < entries.Length; row++)
        {
            entries[row] = basis[row, (int)column];
        }
    }
}

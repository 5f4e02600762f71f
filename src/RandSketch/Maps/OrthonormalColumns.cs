namespace RandSketch;

/// <summary>The columns of a k×d matrix with orthonormal rows.</summary>
internal sealed class OrthonormalColumns(DenseMatrix<double> basis) : MapColumns
{
    // Drawing the basis holds about this many k×d matrices at once.
    private const double CopiesWhileDrawing = 4;

    public override double Scale => Math.Sqrt((double)basis.Columns / basis.Rows);

    /// <summary>The Gram–Schmidt basis of k Gaussian vectors, found by QR.</summary>
    public static DenseMatrix<double> DrawBasis(RandomStream stream, int inputs, int outputs, RunOptions run)
    {
        MemoryLimit.Require(
            CopiesWhileDrawing * sizeof(double) * inputs * outputs,
            $"An orthonormal map from {inputs} to {outputs} dimensions",
            "The fast map follows the same law and stores no matrix."
        );
        var qr = new HouseholderQr<double>(stream.NormalMatrix<double>(outputs, inputs, run), run);
        var rows = qr.BasisRows(run);

        // Choose the signs that make R's diagonal positive. Without that, the basis is not uniformly random.
        for (int row = 0; row < outputs; row++)
        {
            double sign = double.CopySign(1, qr.R[row, row]);
            rows.Row(row).Scale(sign);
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

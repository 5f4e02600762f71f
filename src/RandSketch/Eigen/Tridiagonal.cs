using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Householder's reduction of a symmetric matrix to tridiagonal form, in panels (Dongarra, Sorensen and Hammarling,
/// 1989), so that half the work is GEMM. Off-diagonal entry k joins rows k and k + 1.
/// </summary>
internal sealed class Tridiagonal
{
    // Deeper panels suit GEMM better, but each column must be corrected for all those before it in the panel.
    private const int PanelRows = 16;
    private const int UpdatedRows = 96;
    private const int ReflectorsAtOnce = 64;

    // A shorter row has a square near to underflow. It is negligible, and gets no reflector.
    private const double ShortestReflected = 1e-140;

    private readonly RunOptions _run;

    // Each reflector is I − vvᵀ with ‖v‖² = 2. Row k ends as its v, which is zero up to the diagonal.
    private readonly DenseMatrix<double> _work;

    public Tridiagonal(DenseMatrix<double> matrix, RunOptions run)
    {
        int size = matrix.Rows;
        _run = run;

        // Rows an odd number of cache lines apart do not crowd into a few cache sets.
        _work = DenseMatrix<double>.Uninitialized(size, (((size + 7) / 8) | 1) * 8).ColumnSlice(0, size);
        matrix.ConvertTo(_work, run);
        Diagonal = new double[size];
        OffDiagonal = new double[size];

        // The panel's rows are V, W and V again, so that both [V; W] and [W; V] are windows of it.
        var panel = new DenseMatrix<double>(3 * PanelRows, size);
        var product = new SymmetricProduct(size, run);
        for (int first = 0; first < size; first += PanelRows)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            for (int k = first; k < Math.Min(size, first + PanelRows); k++)
            {
                Reflect(k, k - first, panel, product);
            }

            UpdateFrom(first + PanelRows, panel);
        }
    }

    public double[] Diagonal { get; }

    public double[] OffDiagonal { get; }

    /// <summary>Takes vectors of the tridiagonal matrix, one to a row, to those of the matrix that was reduced.</summary>
    public void TakeBack(DenseMatrix<double> vectors)
    {
        int size = _work.Rows;
        for (int first = (size - 1) / ReflectorsAtOnce * ReflectorsAtOnce; first >= 0; first -= ReflectorsAtOnce)
        {
            // These reflectors multiply to I − Vᵀ·S·V, where S⁻¹ is I plus what lies above the diagonal of V·Vᵀ.
            var v = _work.Window(first, first, Math.Min(ReflectorsAtOnce, size - first), size - first);
            var inverse = v.Times(v, _run, transposeRight: true);
            var weighted = v.Converted<double, double>(RunOptions.OneThread);
            for (int i = v.Rows - 1; i >= 0; i--)
            {
                for (int later = i + 1; later < v.Rows; later++)
                {
                    weighted.Row(i).AddScaled(-inverse[i, later], weighted.Row(later));
                }
            }

            var x = vectors.ColumnSlice(first, size - first);
            x.SetProduct(x.Times(weighted, _run, transposeRight: true), v, Accumulate.Subtract, _run);
        }
    }

    /// <summary>Reduces row k. The matrix still lacks the − vwᵀ − wvᵀ of the panel's earlier rows.</summary>
    [MethodImpl(Compile.Hot)]
    private void Reflect(int k, int earlier, DenseMatrix<double> panel, SymmetricProduct product)
    {
        var row = _work.Row(k);
        for (int i = 0; i < earlier; i++)
        {
            row[k..].AddScaled(-panel[i, k], panel.Row(PanelRows + i)[k..]);
            row[k..].AddScaled(-panel[PanelRows + i, k], panel.Row(i)[k..]);
        }

        Diagonal[k] = row[k];
        row[..(k + 1)].Clear();
        var v = row[(k + 1)..];
        var w = panel.Row(PanelRows + earlier)[(k + 1)..];
        double norm = Math.Sqrt(DenseAlgebra.Dot<double>(v, v));
        if (norm < ShortestReflected)
        {
            v.Clear();
            w.Clear();
        }
        else
        {
            // The reflector takes the rest of the row onto its first entry, with the sign that does not cancel.
            OffDiagonal[k] = -double.CopySign(norm, v[0]);
            v[0] -= OffDiagonal[k];
            v.Scale(1 / Math.Sqrt(norm * Math.Abs(v[0])));

            // For the trailing block B, w = Bv − (vᵀBv/2)·v.
            product.Multiply(_work.Window(k, k + 1, v.Length + 1, v.Length), w);
            for (int i = 0; i < earlier; i++)
            {
                var earlierV = panel.Row(i)[(k + 1)..];
                var earlierW = panel.Row(PanelRows + i)[(k + 1)..];
                w.AddScaled(-DenseAlgebra.Dot<double>(earlierW, v), earlierV);
                w.AddScaled(-DenseAlgebra.Dot<double>(earlierV, v), earlierW);
            }

            w.AddScaled(-DenseAlgebra.Dot<double>(w, v) / 2, v);
        }

        row.CopyTo(panel.Row(earlier));
        row.CopyTo(panel.Row((2 * PanelRows) + earlier));
    }

    /// <summary>Takes VᵀW + WᵀV off the upper triangle of the trailing block.</summary>
    private void UpdateFrom(int start, DenseMatrix<double> panel) =>
        ParallelLoop.ForRanges(Math.Max(0, _work.Rows - start), UpdatedRows, _run, (offset, rows) =>
        {
            int first = start + offset;
            int columns = _work.Rows - first;
            _work
                .Window(first, first, rows, columns)
                .SetProduct(
                    panel.Window(0, first, 2 * PanelRows, rows),
                    panel.Window(PanelRows, first, 2 * PanelRows, columns),
                    Accumulate.Subtract,
                    RunOptions.OneThread,
                    transposeLeft: true
                );
        });
}

using System.Numerics;

namespace RandSketch;

/// <summary>
/// Blocked Householder QR in compact WY form, with recursive panels (Elmroth and Gustavson, 2000), so that
/// nearly all the work is GEMM. A tall m×n matrix is held transposed, one column to a row, which makes each
/// reflector contiguous.
/// </summary>
internal sealed class HouseholderQr<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Wider panels give GEMM deeper products, but their triangles take more work to form and to apply.
    private const int PanelColumns = 64;

    // From this many columns to reflect, GEMM repays packing the reflectors.
    private const int FewestColumnsToPack = 96;

    private const int LeafColumns = HouseholderLeaf.MostColumns;

    // Row j holds reflector j in full: zeros, a one at position j, then its tail.
    private readonly DenseMatrix<T> _reflectors;

    // A panel's reflectors multiply to I − V·S·Vᵀ. The panel's rows here hold that upper triangle S.
    private readonly DenseMatrix<T> _triangles;

    /// <summary>
    /// Factors the matrix whose columns are the rows of <paramref name="columns"/>, which it takes over.
    /// </summary>
    public HouseholderQr(DenseMatrix<T> columns, RunOptions run)
    {
        int n = columns.Rows;
        int m = columns.Columns;
        ArgumentOutOfRangeException.ThrowIfGreaterThan(n, m);
        _reflectors = columns;
        _triangles = new DenseMatrix<T>(n, PanelColumns);
        R = new DenseMatrix<T>(n, n);

        using var all = columns.Pin();
        using var triangles = _triangles.Pin();
        for (int first = 0; first < n; first += PanelColumns)
        {
            // Factor one panel, then reflect all the columns after it.
            int count = Math.Min(PanelColumns, n - first);
            var triangle = triangles.Raw.Window(first, 0, count, count);
            FactorPanel(all.Raw, first, triangle, run);

            var panel = all.Raw.Window(first, first, count, m - first);
            var laterColumns = all.Raw.Window(first + count, first, n - first - count, m - first);
            Reflect(panel, triangle, laterColumns, run);
        }
    }

    /// <summary>The upper triangular factor, n×n. Its diagonal may have either sign.</summary>
    public DenseMatrix<T> R { get; }

    /// <summary>The n orthonormal columns of Q, one to a row.</summary>
    public DenseMatrix<T> BasisRows(RunOptions run)
    {
        int n = _reflectors.Rows;
        int m = _reflectors.Columns;
        var basis = new DenseMatrix<T>(n, m);
        for (int j = 0; j < n; j++)
        {
            basis[j, j] = T.One;
        }

        // The panels are applied to the unit vectors from last to first, so each changes only a trailing window.
        using var target = basis.Pin();
        using var reflectors = _reflectors.Pin();
        using var triangles = _triangles.Pin();
        int lastPanel = (n - 1) / PanelColumns * PanelColumns;
        for (int first = lastPanel; first >= 0; first -= PanelColumns)
        {
            int count = Math.Min(PanelColumns, n - first);
            var panel = reflectors.Raw.Window(first, first, count, m - first);
            var triangle = Operand<T>.TransposeOf(triangles.Raw.Window(first, 0, count, count));
            Reflect(panel, triangle, target.Raw.Window(first, first, n - first, m - first), run);
        }

        return basis;
    }

    /// <summary>X ← X·(I − V·S·Vᵀ), where the rows of <paramref name="v"/> are the reflectors.</summary>
    private static void Reflect(RawMatrix<T> v, Operand<T> triangle, RawMatrix<T> x, RunOptions run)
    {
        using var overlapMemory = new Scratch<T>((long)x.Rows * v.Rows);
        using var weightMemory = new Scratch<T>((long)x.Rows * v.Rows);
        var overlaps = overlapMemory.AsMatrix(x.Rows, v.Rows);
        var weights = weightMemory.AsMatrix(x.Rows, v.Rows);
        if (x.Rows >= FewestColumnsToPack)
        {
            Gemm.Multiply(x, Operand<T>.TransposeOf(v), overlaps, Accumulate.Overwrite, run);
        }
        else
        {
            RowProducts.Multiply(x, v, overlaps, run);
        }

        Gemm.Multiply(overlaps, triangle, weights, Accumulate.Overwrite, run);
        Gemm.Multiply<T>(weights, v, x, Accumulate.Subtract, run);
    }

    /// <summary>
    /// Factors as many columns from <paramref name="first"/> on as the triangle has rows, and fills it.
    /// </summary>
    private void FactorPanel(RawMatrix<T> all, int first, RawMatrix<T> triangle, RunOptions run)
    {
        int count = triangle.Rows;
        if (count <= LeafColumns)
        {
            HouseholderLeaf.Factor(all, first, triangle, R);
            return;
        }

        // The panel is halved, with a whole number of leaves on the left.
        int left = ((count / 2) + LeafColumns - 1) / LeafColumns * LeafColumns;
        int right = count - left;
        int length = all.Columns - first;
        var leftColumns = all.Window(first, first, left, length);
        var rightColumns = all.Window(first + left, first, right, length);
        var leftTriangle = triangle.Window(0, 0, left, left);
        var rightTriangle = triangle.Window(left, left, right, right);

        FactorPanel(all, first, leftTriangle, run);
        Reflect(leftColumns, leftTriangle, rightColumns, run);
        FactorPanel(all, first + left, rightTriangle, run);

        // The corner that joins the halves is −S₁·(V₁ᵀV₂)·S₂.
        using var memory = new Scratch<T>(2 * left * right);
        var both = memory.AsMatrix(2 * left, right);
        var overlaps = both.Slice(0, left);
        var weighted = both.Slice(left, left);
        var corner = triangle.Window(0, left, left, right);
        RowProducts.Multiply(leftColumns, rightColumns, overlaps, run);
        Gemm.Multiply<T>(leftTriangle, overlaps, weighted, Accumulate.Overwrite, run);
        Gemm.Multiply<T>(weighted, rightTriangle, corner, Accumulate.Subtract, run);
    }
}

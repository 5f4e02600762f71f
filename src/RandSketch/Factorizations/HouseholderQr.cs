using System.Numerics;

namespace RandSketch;

/// <summary>
/// Blocked Householder QR in compact WY form, with recursive panels (Elmroth and Gustavson, 2000), so that
/// nearly all the work is GEMM. A tall m×n matrix is held transposed, one column to a row, which makes each
/// reflector contiguous.
/// </summary>
internal sealed unsafe class HouseholderQr<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int PanelColumns = 64;
    private const int LeafColumns = 8;

    // Row j holds reflector j in full: zeros, a one at position j, then its tail.
    private readonly DenseMatrix<T> _reflectors;

    // Rows j.. of a panel hold its upper triangle S, where the panel's reflectors multiply to I − V·S·Vᵀ.
    private readonly DenseMatrix<T> _triangles;

    /// <summary>Factors the matrix whose columns are the rows of <paramref name="columns"/>, which it takes over.</summary>
    public HouseholderQr(DenseMatrix<T> columns, RunOptions run)
    {
        int n = columns.Rows,
            m = columns.Columns;
        ArgumentOutOfRangeException.ThrowIfGreaterThan(n, m);
        (_reflectors, _triangles, R) = (columns, new DenseMatrix<T>(n, PanelColumns), new DenseMatrix<T>(n, n));
        using var all = columns.Pin();
        using var triangles = _triangles.Pin();
        for (int first = 0; first < n; first += PanelColumns)
        {
            int count = Math.Min(PanelColumns, n - first);
            var triangle = triangles.Raw.Window(first, 0, count, count);
            FactorPanel(all.Raw, first, triangle, run);
            Reflect(
                all.Raw.Window(first, first, count, m - first),
                triangle,
                all.Raw.Window(first + count, first, n - first - count, m - first),
                run
            );
        }
    }

    /// <summary>The upper triangular factor, n×n. Its diagonal may have either sign.</summary>
    public DenseMatrix<T> R { get; }

    /// <summary>The n orthonormal columns of Q, one to a row.</summary>
    public DenseMatrix<T> BasisRows(RunOptions run)
    {
        int n = _reflectors.Rows,
            m = _reflectors.Columns;
        var basis = new DenseMatrix<T>(n, m);
        for (int j = 0; j < n; j++)
        {
            basis[j, j] = T.One;
        }

        using var target = basis.Pin();
        using var reflectors = _reflectors.Pin();
        using var triangles = _triangles.Pin();
        for (int first = (n - 1) / PanelColumns * PanelColumns; first >= 0; first -= PanelColumns)
        {
            int count = Math.Min(PanelColumns, n - first);
            var triangle = Operand<T>.TransposeOf(triangles.Raw.Window(first, 0, count, count));
            Reflect(
                reflectors.Raw.Window(first, first, count, m - first),
                triangle,
                target.Raw.Window(first, first, n - first, m - first),
                run
            );
        }

        return basis;
    }

    /// <summary>X ← X·(I − V·S·Vᵀ), where the rows of <paramref name="v"/> are the reflectors.</summary>
    private static void Reflect(RawMatrix<T> v, Operand<T> triangle, RawMatrix<T> x, RunOptions run)
    {
        using var first = new Scratch<T>((long)x.Rows * v.Rows);
        using var second = new Scratch<T>((long)x.Rows * v.Rows);
        RawMatrix<T> overlaps = first.AsMatrix(x.Rows, v.Rows),
            weights = second.AsMatrix(x.Rows, v.Rows);
        RowProducts.Multiply(x, v, overlaps, run);
        Gemm.Multiply(overlaps, triangle, weights, Accumulate.Overwrite, run);
        Gemm.Multiply<T>(weights, v, x, Accumulate.Subtract, run);
    }

    private void FactorPanel(RawMatrix<T> all, int first, RawMatrix<T> triangle, RunOptions run)
    {
        int count = triangle.Rows,
            length = all.Columns - first;
        if (count <= LeafColumns)
        {
            FactorLeaf(all, first, triangle);
            return;
        }

        int left = ((count / 2) + LeafColumns - 1) / LeafColumns * LeafColumns,
            right = count - left;
        RawMatrix<T> leftRows = all.Window(first, first, left, length),
            rightRows = all.Window(first + left, first, right, length);
        RawMatrix<T> leftTriangle = triangle.Window(0, 0, left, left),
            rightTriangle = triangle.Window(left, left, right, right);
        FactorPanel(all, first, leftTriangle, run);
        Reflect(leftRows, leftTriangle, rightRows, run);
        FactorPanel(all, first + left, rightTriangle, run);

        // The corner that joins the halves is −S₁·(V₁ᵀV₂)·S₂.
        using var memory = new Scratch<T>(2 * left * right);
        RawMatrix<T> both = memory.AsMatrix(2 * left, right),
            overlaps = both.Slice(0, left),
            weighted = both.Slice(left, left);
        RowProducts.Multiply(leftRows, rightRows, overlaps, run);
        Gemm.Multiply<T>(leftTriangle, overlaps, weighted, Accumulate.Overwrite, run);
        Gemm.Multiply<T>(weighted, rightTriangle, triangle.Window(0, left, left, right), Accumulate.Subtract, run);
    }

    private void FactorLeaf(RawMatrix<T> all, int first, RawMatrix<T> triangle)
    {
        T* overlaps = stackalloc T[LeafColumns];
        for (int i = 0; i < triangle.Rows; i++)
        {
            int j = first + i,
                length = all.Columns - j;
            T* v = all[j] + j;
            T weight = MakeReflector(all.Row(j), j);
            for (int other = 0; other < triangle.Rows; other++)
            {
                T* column = all[first + other] + j;
                overlaps[other] = other == i ? T.Zero : -weight * Vectors.Dot(v, column, length);
                if (other > i)
                {
                    Vectors.AddScaled(overlaps[other], v, column, length);
                }
            }

            for (int above = 0; above < i; above++)
            {
                triangle[above][i] = Vectors.Dot(triangle[above], overlaps, i);
            }

            triangle[i][i] = weight;
        }
    }

    /// <summary>Moves column j's finished part into R, leaves its reflector v in its place, and returns τ of I − τvvᵀ.</summary>
    private T MakeReflector(Span<T> column, int j)
    {
        for (int i = 0; i < j; i++)
        {
            (R[i, j], column[i]) = (column[i], T.Zero);
        }

        fixed (T* x = column[j..])
        {
            int tail = column.Length - j - 1;
            T head = x[0],
                tailLength = T.CreateTruncating(Distances.Length(new ReadOnlySpan<T>(x + 1, tail)));
            x[0] = T.One;

            // A subnormal tail has too few digits to make an orthogonal reflector from, and is negligible.
            if (!T.IsNormal(tailLength) && T.IsFinite(tailLength))
            {
                R[j, j] = head;
                column[(j + 1)..].Clear();
                return T.Zero;
            }

            T diagonal = R[j, j] = -T.CopySign(T.Hypot(head, tailLength), head);
            Vectors.Scale(T.One / (head - diagonal), x + 1, x + 1, tail);
            return (diagonal - head) / diagonal;
        }
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>Unblocked Householder QR of a few columns. The matrix is held transposed, one column to a row.</summary>
internal static unsafe class HouseholderLeaf
{
    /// <summary>The widest leaf. Below this width, a panel's products are too thin to gain from GEMM.</summary>
    public const int MostColumns = 8;

    /// <summary>Replaces columns by their reflectors V, and moves their finished entries into R.</summary>
    /// <param name="columns">All the columns. Every earlier reflector must have been applied to the leaf's.</param>
    /// <param name="first">The leaf's first column.</param>
    /// <param name="triangle">
    /// Zeros, with a row for each of the leaf's columns. It becomes S, where the reflectors multiply to I − V·S·Vᵀ.
    /// </param>
    /// <param name="r">R.</param>
    public static void Factor<T>(RawMatrix<T> columns, int first, RawMatrix<T> triangle, DenseMatrix<T> r)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T* overlaps = stackalloc T[MostColumns];
        for (int i = 0; i < triangle.Rows; i++)
        {
            int j = first + i;
            int length = columns.Columns - j;
            T* v = columns[j] + j;
            T tau = MakeReflector(columns.Row(j), j, r);

            // The overlaps with later columns reflect those. The overlaps with earlier reflectors go into S.
            for (int other = 0; other < triangle.Rows; other++)
            {
                T* column = columns[first + other] + j;
                overlaps[other] = other == i ? T.Zero : -tau * Vectors.Dot(v, column, length);
                if (other > i)
                {
                    Vectors.AddScaled(overlaps[other], v, column, length);
                }
            }

            // S's new column is −τ·S·Vᵀv, above τ.
            for (int above = 0; above < i; above++)
            {
                triangle[above][i] = Vectors.Dot(triangle[above], overlaps, i);
            }

            triangle[i][i] = tau;
        }
    }

    /// <summary>
    /// Moves column j's finished part into R, leaves its reflector v in its place, and returns τ of I − τvvᵀ.
    /// </summary>
    private static T MakeReflector<T>(Span<T> column, int j, DenseMatrix<T> r)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; i < j; i++)
        {
            r[i, j] = column[i];
            column[i] = T.Zero;
        }

        T head = column[j];
        var tail = column[(j + 1)..];
        T tailLength = T.CreateTruncating(Distances.Length<T>(tail));
        column[j] = T.One;

        // A subnormal tail has too few digits to make an orthogonal reflector from, and is negligible.
        if (!T.IsNormal(tailLength) && T.IsFinite(tailLength))
        {
            r[j, j] = head;
            tail.Clear();
            return T.Zero;
        }

        // The diagonal's sign is opposite to the head's, so that their difference does not cancel.
        T diagonal = -T.CopySign(T.Hypot(head, tailLength), head);
        r[j, j] = diagonal;
        tail.Scale(T.One / (head - diagonal));
        return (diagonal - head) / diagonal;
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>CSR rows times a packed dense matrix.</summary>
internal static unsafe class SparseProduct
{
    /// <summary>
    /// C = A·B on the calling thread. Each output is one chain of multiply-adds over the row's entries.
    /// </summary>
    public static void Multiply<T>(SparseMatrix<T> a, PackedMatrix<T> b, RawMatrix<T> c)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var loop = new ByPanels<T>(a, b, c);
        Simd.Run<T, ByPanels<T>>(ref loop);
    }

    private readonly struct ByPanels<T>(SparseMatrix<T> a, PackedMatrix<T> b, RawMatrix<T> c) : ISimdLoop<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            // One panel serves all rows before the next, so the rows of B that recur stay in cache.
            int width = PackedMatrix<T>.PanelWidth;
            using var rows = a.Pin();
            for (int column = 0; column < b.Columns; column += width)
            {
                GemmKernel<T, TV, TS>.SparseRows(
                    rows,
                    b.At(0, column),
                    c.Window(0, column, a.Rows, Math.Min(width, b.Columns - column))
                );
            }
        }
    }
}

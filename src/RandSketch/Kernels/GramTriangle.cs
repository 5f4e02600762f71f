using System.Numerics;

namespace RandSketch;

/// <summary>AᵀA for about half the work of a full product. Its upper triangle is summed, and then mirrored.</summary>
internal static unsafe class GramTriangle
{
    // The triangle is covered by upright strips. Wider ones suit GEMM better, but reach further beneath the diagonal.
    private const int StripColumns = 64;

    /// <summary>
    /// Adds AᵀA to the upper triangle of <paramref name="gram"/>. What lies beneath is not to be used.
    /// </summary>
    public static void Add<T>(DenseMatrix<T> rows, DenseMatrix<T> gram, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var source = rows.Pin();
        using var target = gram.Pin();
        int strips = (rows.Columns + StripColumns - 1) / StripColumns;
        int parts = Math.Min(run.Threads, strips);
        ParallelLoop.For(parts, run, (part, _) =>
        {
            for (int first = 0; first < rows.Rows; first += Gemm.DepthChunk)
            {
                // A slab of rows serves all of a part's strips while it is in cache.
                var slab = source.Raw.Slice(first, Math.Min(Gemm.DepthChunk, rows.Rows - first));
                for (int strip = 0; strip < strips; strip++)
                {
                    if (PartOf(strip, parts) == part)
                    {
                        AddStrip(slab, endColumn: rows.Columns - (strip * StripColumns), target.Raw);
                    }
                }
            }
        });
    }

    /// <summary>Copies the upper triangle into the lower.</summary>
    public static void Mirror<T>(DenseMatrix<T> gram)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var pinned = gram.Pin();
        var entries = pinned.Raw;
        for (int i = 0; i < entries.Rows; i++)
        {
            for (int j = 0; j < i; j++)
            {
                entries[i][j] = entries[j][i];
            }
        }
    }

    /// <summary>
    /// Strips are numbered from the longest, and dealt to and fro (0, 1, 1, 0, …) to level the parts.
    /// </summary>
    private static int PartOf(int strip, int parts)
    {
        int turn = strip % (2 * parts);
        return Math.Min(turn, (2 * parts) - 1 - turn);
    }

    private static void AddStrip<T>(RawMatrix<T> slab, int endColumn, RawMatrix<T> gram)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int width = Math.Min(StripColumns, endColumn);
        int firstColumn = endColumn - width;
        var left = Operand<T>.TransposeOf(slab.Window(0, 0, slab.Rows, endColumn));
        var right = slab.Window(0, firstColumn, slab.Rows, width);
        var target = gram.Window(0, firstColumn, endColumn, width);
        Gemm.Multiply(left, right, target, Accumulate.Add, RunOptions.OneThread);
    }
}

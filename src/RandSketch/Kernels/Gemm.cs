using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Dense products, as loops around <see cref="GemmKernel{T, TV, TS}"/> in the manner of BLIS. Only the right
/// factor is packed; the left is read where it lies. Threads never split the depth, and the depth is always
/// summed in chunks of <see cref="DepthChunk"/>, so the bits depend on neither threads nor batches.
/// </summary>
internal static unsafe class Gemm
{
    public const int TileRows = 6;
    public const int DepthChunk = 256;

    // Rows that share one visit to a block of the right factor, which is sized for the second-level cache.
    public const int BlockRows = 32 * TileRows;
    private const int BlockRowBytes = 1024;

    /// <summary>C = A·B (or ±=) on the calling thread.</summary>
    public static void Multiply<T>(
        Operand<T> a,
        PackedMatrix<T> b,
        RawMatrix<T> c,
        Accumulate mode = Accumulate.Overwrite
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var loop = new Blocked<T>(a, b, c, mode);
        Simd.Run<T, Blocked<T>>(ref loop);
    }

    /// <summary>C = A·B (or ±=), with threads splitting the rows.</summary>
    public static void Multiply<T>(Operand<T> a, PackedMatrix<T> b, RawMatrix<T> c, Accumulate mode, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int tilesEach = (a.Rows + (TileRows * run.Threads) - 1) / (TileRows * run.Threads);
        ParallelLoop.ForRanges(a.Rows, Math.Clamp(tilesEach * TileRows, TileRows, BlockRows), run, (first, rows) =>
            Multiply(a.Slice(first, rows), b, c.Slice(first, rows), mode)
        );
    }

    /// <summary>C = A·B (or ±=), packing B a piece at a time. Threads split the longer side of C.</summary>
    public static void Multiply<T>(Operand<T> a, Operand<T> b, RawMatrix<T> c, Accumulate mode, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const double SmallestThreadedProduct = 1 << 21;
        int parts = (double)c.Rows * c.Columns * a.Columns < SmallestThreadedProduct ? 1 : run.Threads;
        if (c.Rows >= c.Columns)
        {
            ParallelLoop.ForRanges(c.Rows, RoundUp((c.Rows + parts - 1) / parts, TileRows), run, (first, rows) =>
                PackAndMultiply(a.Slice(first, rows), b, c.Slice(first, rows), mode)
            );
        }
        else
        {
            ParallelLoop.ForRanges(
                c.Columns,
                RoundUp((c.Columns + parts - 1) / parts, PackedMatrix<T>.PanelWidth),
                run,
                (first, columns) =>
                    PackAndMultiply(a, b.Window(0, first, b.Rows, columns), c.Window(0, first, c.Rows, columns), mode)
            );
        }
    }

    /// <summary>How the chunk of depth that starts at <paramref name="depth"/> meets the destination.</summary>
    public static Accumulate ModeAt(long depth, Accumulate mode) =>
        depth > 0 && mode == Accumulate.Overwrite ? Accumulate.Add : mode;

    private static int RoundUp(int count, int multiple) => Math.Max(1, (count + multiple - 1) / multiple) * multiple;

    private static void PackAndMultiply<T>(Operand<T> a, Operand<T> b, RawMatrix<T> c, Accumulate mode)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int blockColumns = 2 * BlockRowBytes / sizeof(T);
        using var memory = new Scratch<T>(
            PackedMatrix<T>.Length(Math.Min(DepthChunk, b.Rows), Math.Min(blockColumns, b.Columns))
        );
        for (int depth = 0; depth == 0 || depth < b.Rows; depth += DepthChunk)
        {
            for (int column = 0; column < b.Columns; column += blockColumns)
            {
                var packed = new PackedMatrix<T>(
                    memory.Start,
                    Math.Min(DepthChunk, b.Rows - depth),
                    Math.Min(blockColumns, b.Columns - column)
                );
                packed.Pack(b.Window(depth, column, packed.Depth, packed.Columns));
                Multiply(
                    a.Window(0, depth, a.Rows, packed.Depth),
                    packed,
                    c.Window(0, column, c.Rows, packed.Columns),
                    ModeAt(depth, mode)
                );
            }
        }
    }

    private readonly struct Blocked<T>(Operand<T> a, PackedMatrix<T> b, RawMatrix<T> c, Accumulate mode) : ISimdLoop<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            int blockColumns = BlockRowBytes / sizeof(T);
            for (int row = 0; row < a.Rows; row += BlockRows)
            {
                int rows = Math.Min(BlockRows, a.Rows - row);
                for (int depth = 0; depth == 0 || depth < b.Depth; depth += DepthChunk)
                {
                    var left = a.Window(row, depth, rows, Math.Min(DepthChunk, b.Depth - depth));
                    for (int column = 0; column < b.Columns; column += blockColumns)
                    {
                        Block<TV, TS>(
                            left,
                            depth,
                            column,
                            c.Window(row, column, rows, Math.Min(blockColumns, b.Columns - column))
                        );
                    }
                }
            }
        }

        [MethodImpl(Compile.Hot)]
        private void Block<TV, TS>(Operand<T> left, int depth, int firstColumn, RawMatrix<T> target)
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            int width = PackedMatrix<T>.PanelWidth;
            var chunkMode = ModeAt(depth, mode);
            for (int row = 0; row < left.Rows; row += TileRows)
            {
                var tile = left.Slice(row, Math.Min(TileRows, left.Rows - row));
                for (int column = 0; column < target.Columns; column += width)
                {
                    T* panel = b.At(depth, firstColumn + column);
                    var outputs = target.Window(row, column, tile.Rows, Math.Min(width, target.Columns - column));
                    if (tile.Rows == 1)
                    {
                        GemmKernel<T, TV, TS>.Row(tile, panel, outputs, chunkMode);
                    }
                    else
                    {
                        GemmKernel<T, TV, TS>.Tile(tile, panel, outputs, chunkMode);
                    }
                }
            }
        }
    }
}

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
    // The rows of one micro-kernel tile, whose sums fill three quarters of the vector registers.
    public const int TileRows = 6;

    // Sums over the depth are cut at multiples of this, so changing it changes the bits of results.
    public const int DepthChunk = 256;

    // Rows that share one visit to a block of the right factor.
    public const int BlockRows = 32 * TileRows;

    // Such a block has one chunk of rows of this size, which suits the second-level cache.
    private const int BlockRowBytes = 1024;

    private const int PageBytes = 4096;

    // With fewer multiply-adds than this, waking a thread costs about as much as it saves.
    private const double SmallestThreadedProduct = 1 << 21;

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
        int rowsEach = Math.Clamp(tilesEach * TileRows, TileRows, BlockRows);
        ParallelLoop.ForRanges(a.Rows, rowsEach, run, (first, rows) =>
            Multiply(a.Slice(first, rows), b, c.Slice(first, rows), mode)
        );
    }

    /// <summary>C = A·B (or ±=), packing B a piece at a time. Threads split the longer side of C.</summary>
    public static void Multiply<T>(Operand<T> a, Operand<T> b, RawMatrix<T> c, Accumulate mode, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int parts = (double)c.Rows * c.Columns * a.Columns < SmallestThreadedProduct ? 1 : run.Threads;
        if (c.Rows >= c.Columns)
        {
            int rowsEach = RoundUp((c.Rows + parts - 1) / parts, TileRows);
            ParallelLoop.ForRanges(c.Rows, rowsEach, run, (first, rows) =>
                PackAndMultiply(a.Slice(first, rows), b, c.Slice(first, rows), mode)
            );
        }
        else
        {
            int columnsEach = RoundUp((c.Columns + parts - 1) / parts, PackedMatrix<T>.PanelWidth);
            ParallelLoop.ForRanges(c.Columns, columnsEach, run, (first, columns) =>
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

        // A product of no depth still takes one round, which writes its zeros.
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

            // Rows a whole number of pages apart crowd into one cache set, so a tile that is used often is copied.
            const int CopyStride = DepthChunk + 16;
            bool copies =
                left.ColumnStride == 1 && left.RowStride * sizeof(T) % PageBytes == 0 && target.Columns >= 4 * width;
            T* copy = stackalloc T[TileRows * CopyStride];
            for (int row = 0; row < left.Rows; row += TileRows)
            {
                var tile = left.Slice(row, Math.Min(TileRows, left.Rows - row));
                if (copies && tile.Rows > 1)
                {
                    var compact = new RawMatrix<T>(copy, tile.Rows, tile.Columns, CopyStride);
                    new RawMatrix<T>(tile.Start, tile.Rows, tile.Columns, tile.RowStride).CopyTo(compact);
                    tile = compact;
                }

                for (int column = 0; column < target.Columns; column += width)
                {
                    if (copies && column < TileRows * width)
                    {
                        Simd.PrefetchRange(left.At(row + TileRows + (column / width), 0), tile.Columns * sizeof(T));
                    }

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

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// One thread's part of a group's Gram matrix. It loads a slab of rows, measures the columns, and multiplies the tiles
/// of the upper triangle that lie in its own bands of rows.
/// </summary>
internal sealed unsafe class SlabProducts<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SlabRows = Gemm.DepthChunk;

    // The bands are dealt to the parts in turn. Each holds whole tiles.
    private const int BandRows = 48;

    // A block of the packed slab has rows of this size, which suits the second-level cache.
    private const int BlockRowBytes = 1024;

    private readonly int _columns;
    private readonly int _padded;
    private readonly bool _isWhole;
    private readonly int _part;
    private readonly int _parts;
    private readonly Scratch<T> _slab;
    private readonly Scratch<T> _packed;

    // A row each for the slab's sums, squares, largest magnitudes and, in 16 bits, units.
    private readonly Scratch<T> _measures;

    public SlabProducts(int columns, GramPrecision precision, int part, int parts)
    {
        (_columns, _padded, _part, _parts) = (columns, Padded(columns), part, parts);
        _isWhole = precision == GramPrecision.Whole;
        _slab = new((long)SlabRows * Stride(columns));
        _packed = new((long)SlabRows * _padded);
        _measures = new(4L * _padded);
    }

    /// <summary>The columns with zeros after them, to whole panels.</summary>
    public static int Padded(int columns) => (int)PackedMatrix<T>.Length(1, columns);

    /// <summary>An odd number of cache lines, so that a column's entries spread over the cache's sets.</summary>
    public static int Stride(int columns)
    {
        int line = Simd.CacheLine / sizeof(T);
        return (((Padded(columns) + line - 1) / line) | 1) * line;
    }

    public static int MostParts(int columns, int threads) => Math.Clamp(columns / (2 * BandRows), 1, threads);

    /// <summary>Overwrites this part's bands of the upper triangle.</summary>
    /// <param name="slabs">The rows.</param>
    /// <param name="firstRow">The group's first among them.</param>
    /// <param name="rows">The group's height.</param>
    /// <param name="earlierRows">The rows before the slabs' first.</param>
    /// <param name="gram">A square of the padded width.</param>
    public ColumnFigures Sum(Slabs slabs, int firstRow, int rows, long earlierRows, RawMatrix<T> gram)
    {
        var figures = new ColumnFigures(_columns);
        var whole = _slab.AsMatrix(SlabRows, Stride(_columns)).Window(0, 0, SlabRows, _padded);
        Clear(whole.Window(0, _columns, SlabRows, _padded - _columns));
        for (int first = 0; first < rows; first += SlabRows)
        {
            int count = Math.Min(SlabRows, rows - first);
            slabs.Load(firstRow + first, whole.Slice(0, count));

            // 16-bit products take the rows in pairs.
            Clear(whole.Slice(count, count % 2));
            var loop = new Loop(this, whole.Slice(0, count + (count % 2)), gram)
            {
                Mode = Gemm.ModeAt(first, Accumulate.Overwrite),
                Number = (earlierRows + firstRow + first) / SlabRows,
            };
            Simd.Run<T, Loop>(ref loop);
            Record(figures);
        }

        return figures;
    }

    public void Dispose()
    {
        _slab.Dispose();
        _packed.Dispose();
        _measures.Dispose();
    }

    private static void Clear(RawMatrix<T> entries)
    {
        for (int row = 0; row < entries.Rows; row++)
        {
            entries.Row(row).Clear();
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Record(ColumnFigures figures)
    {
        var measures = _measures.AsMatrix(4, _padded);
        for (int j = 0; j < _columns; j++)
        {
            double squares = double.CreateTruncating(measures[1][j]);
            figures.Sums[j] += double.CreateTruncating(measures[0][j]);
            figures.SlabFourths[j] += squares * squares;
            figures.Largest[j] = double.MaxNative(figures.Largest[j], double.CreateTruncating(measures[2][j]));
        }
    }

    private bool Owns(int row) => row / BandRows % _parts == _part;

    private readonly struct Loop(SlabProducts<T> owner, RawMatrix<T> slab, RawMatrix<T> gram) : ISimdLoop<T>
    {
        public Accumulate Mode { get; init; }

        public long Number { get; init; }

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            var measures = owner._measures.AsMatrix(4, slab.Columns);
            int pair = 2 * TS.Count;
            for (int column = 0; column < slab.Columns; column += pair)
            {
                var strip = slab.Window(0, column, slab.Rows, pair);
                var own = measures.Window(0, column, 4, pair);
                Measure<TV, TS>(strip, own);
                if (owner._isWhole)
                {
                    WholeGram<T, TV, TS>.Round(strip, own, Number, owner._packed.Start + (column * (SlabRows / 2L)));
                }
            }

            if (owner._isWhole)
            {
                MultiplyWhole<TV, TS>(measures[3]);
            }
            else
            {
                Multiply<TV, TS>();
            }
        }

        [MethodImpl(Compile.Hot)]
        private static void Measure<TV, TS>(RawMatrix<T> strip, RawMatrix<T> measures)
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            TV lowSum = default;
            TV highSum = default;
            TV lowSquares = default;
            TV highSquares = default;
            TV lowLargest = default;
            TV highLargest = default;
            long stride = strip.Stride;
            for (T* x = strip.Start, end = strip[strip.Rows]; x < end; x += stride)
            {
                Simd.PrefetchFar(x + (4 * TS.Count));
                TV low = TS.Load(x);
                TV high = TS.Load(x + TS.Count);
                lowSum = TS.Add(lowSum, low);
                highSum = TS.Add(highSum, high);
                lowSquares = TS.MultiplyAdd(low, low, lowSquares);
                highSquares = TS.MultiplyAdd(high, high, highSquares);
                lowLargest = TS.Max(lowLargest, TS.Max(low, TS.Subtract(default, low)));
                highLargest = TS.Max(highLargest, TS.Max(high, TS.Subtract(default, high)));
            }

            TS.Store(measures[0], lowSum);
            TS.Store(measures[0] + TS.Count, highSum);
            TS.Store(measures[1], lowSquares);
            TS.Store(measures[1] + TS.Count, highSquares);
            TS.Store(measures[2], lowLargest);
            TS.Store(measures[2] + TS.Count, highLargest);
        }

        [MethodImpl(Compile.Hot)]
        private void Multiply<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            var packed = new PackedMatrix<T>(owner._packed.Start, slab.Rows, slab.Columns);
            packed.Pack(slab);
            int width = PackedMatrix<T>.PanelWidth;
            T* compact = stackalloc T[SlabRows * Gemm.TileRows];
            for (int block = 0; block < slab.Columns; block += BlockRowBytes / sizeof(T))
            {
                int end = Math.Min(owner._columns, block + (BlockRowBytes / sizeof(T)));
                for (int row = 0; row < end; row += Gemm.TileRows)
                {
                    int first = owner.Owns(row) ? Math.Max(block, row / width * width) : end;
                    var tile = slab.Window(0, row, slab.Rows, Math.Min(Gemm.TileRows, slab.Columns - row));

                    // A tile that meets several panels is copied, so that it takes less of the first-level cache.
                    if (end - first > 4 * width && tile.Columns == Gemm.TileRows)
                    {
                        for (int i = 0; i < tile.Rows; i++)
                        {
                            Unsafe.CopyBlockUnaligned(
                                compact + (i * Gemm.TileRows),
                                tile[i],
                                (uint)(Gemm.TileRows * sizeof(T))
                            );
                        }

                        tile = new(compact, tile.Rows, Gemm.TileRows, Gemm.TileRows);
                    }

                    for (int column = first; column < end; column += width)
                    {
                        var outputs = gram.Window(row, column, tile.Columns, width);
                        GemmKernel<T, TV, TS>.Tile(Operand<T>.TransposeOf(tile), packed.At(0, column), outputs, Mode);
                    }
                }
            }
        }

        [MethodImpl(Compile.Hot)]
        private void MultiplyWhole<TV, TS>(T* units)
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            int width = 2 * TS.Count;
            T* words = owner._packed.Start;
            for (int band = owner._part * BandRows; band < owner._columns; band += owner._parts * BandRows)
            {
                for (int column = band / width * width; column < owner._columns; column += width)
                {
                    int end = Math.Min(Math.Min(band + BandRows, owner._columns), column + width);
                    for (int row = band; row < end; row += WholeGram<T, TV, TS>.TileRows)
                    {
                        WholeGram<T, TV, TS>.Tile(
                            words + ((row & -width) * (SlabRows / 2L)) + (row & (width - 1)),
                            words + (column * (SlabRows / 2L)),
                            slab.Rows / 2,
                            units + row,
                            units + column,
                            gram.Window(row, column, WholeGram<T, TV, TS>.TileRows, width),
                            Mode
                        );
                    }
                }
            }
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// A right-hand factor laid out for the micro-kernel: panels of <see cref="PanelWidth"/> columns, each
/// row-major and contiguous, the last one padded with zeros. It owns no memory.
/// </summary>
internal readonly unsafe struct PackedMatrix<T>(T* start, int depth, int columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The rows of a strip lie far apart, so each is fetched this many rows before it is copied.
    private const int RowsAhead = 8;

    public readonly int Depth = depth;
    public readonly int Columns = columns;

    /// <summary>Four vectors where there are 32 registers, else two.</summary>
    public static int PanelWidth
    {
        [MethodImpl(Compile.Inline)]
        get => (Simd.Has32Registers ? 4 : 2) * Simd.Lanes<T>();
    }

    public static long Length(int depth, int columns) =>
        depth * ((columns + (long)PanelWidth - 1) / PanelWidth) * PanelWidth;

    /// <summary>
    /// Where a row of a panel begins; <paramref name="firstColumn"/> is a multiple of the panel width.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public T* At(int row, int firstColumn) => start + ((long)firstColumn * Depth) + ((long)row * PanelWidth);

    public PackedMatrix<T> ColumnSlice(int firstColumn, int count) => new(At(0, firstColumn), Depth, count);

    /// <summary>Copies <paramref name="source"/> into the rows from <paramref name="firstRow"/> on.</summary>
    [MethodImpl(Compile.Hot)]
    public void Pack(Operand<T> source, int firstRow = 0)
    {
        // A strip of rows at a time, so that both sides of a transposing copy stay in cache.
        const int StripRows = 64;
        for (int strip = 0; strip < source.Rows; strip += StripRows)
        {
            int rows = Math.Min(StripRows, source.Rows - strip);
            for (int column = 0; column < Columns; column += PanelWidth)
            {
                int width = Math.Min(PanelWidth, Columns - column);
                T* panel = At(firstRow + strip, column);
                if (width < PanelWidth)
                {
                    new Span<T>(panel, rows * PanelWidth).Clear();
                }

                CopyStrip(source.Window(strip, column, rows, width), panel);
            }
        }
    }

    public void UnpackRow(int row, Span<T> destination)
    {
        for (int column = 0; column < Columns; column += PanelWidth)
        {
            new Span<T>(At(row, column), Math.Min(PanelWidth, Columns - column)).CopyTo(destination[column..]);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void CopyStrip(Operand<T> strip, T* panel)
    {
        if (strip.ColumnStride == 1)
        {
            for (int row = 0; row < strip.Rows; row++, panel += PanelWidth)
            {
                Simd.PrefetchRange(strip.At(row + RowsAhead, 0), PanelWidth * sizeof(T));

                // A copy of constant size is done in line.
                if (strip.Columns == PanelWidth)
                {
                    Unsafe.CopyBlockUnaligned(panel, strip.At(row, 0), (uint)(PanelWidth * sizeof(T)));
                }
                else
                {
                    Unsafe.CopyBlockUnaligned(panel, strip.At(row, 0), (uint)(strip.Columns * sizeof(T)));
                }
            }

            return;
        }

        Transposition.Copy(
            new RawMatrix<T>(strip.Start, strip.Columns, strip.Rows, strip.ColumnStride),
            new RawMatrix<T>(panel, strip.Rows, strip.Columns, PanelWidth)
        );
    }
}

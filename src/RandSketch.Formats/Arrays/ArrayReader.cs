using System.Buffers;
using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>Reads a binary array by position, each thread its own piece of a block.</summary>
internal sealed class ArrayReader : MatrixReader
{
    private const int ColumnsPerStrip = 16;

    // A column-major block costs one read for each column, so it is made larger.
    private const int ColumnMajorBlocks = 8;

    private readonly ReadContext _context;
    private readonly ArrayLayout _layout;
    private readonly long _rows;

    public ArrayReader(ReadContext context, MatrixFormat format, ArrayLayout layout, bool? isFloat32 = null)
        : base(format)
    {
        string shape = ArrayLayout.Describe(layout.Shape);
        if (layout.Shape.Length == 0 || layout.Count == 0)
        {
            throw layout.Shape.Length == 0
                ? context.Error("it holds a single number, not a matrix.")
                : context.NoRows($" of numbers: the array is {shape}");
        }

        double needed = layout.Count * layout.Type.Size;
        long held = context.Source.Length - layout.Offset;
        if (needed > held)
        {
            throw context.Error(
                $"the header describes {shape} numbers in {needed:F0} bytes, but only {held} follow it. The file was cut short; copy or export it again."
            );
        }

        if (layout.Shape.Length != 2)
        {
            context.NoteOnce(
                layout.Shape.Length == 1
                    ? $"the array has one axis, so it is one row of {Wording.Count(layout.Shape[0], "number")}, or a column with --transpose."
                    : $"the array is {shape}; the axes after the first were flattened into rows."
            );
        }

        (_context, _layout) = (
            context,
            layout.Shape.Length == 1 ? layout with { Shape = [1, layout.Shape[0]], IsColumnMajor = false } : layout
        );
        KnownRows = _rows = _layout.Shape[0];
        Columns = Limits.RequireColumns(context, (long)layout.Count / _rows, Limits.DenseColumns);
        IsFloat32 = isFloat32 ?? layout.Type.FitsFloat32;
    }

    private int PrefixBytes => _layout.HasRowLengths ? sizeof(int) : 0;

    private long StoredRowBytes => PrefixBytes + ((long)Columns * _layout.Type.Size);

    public override MatrixReader? Transposed() =>
        _layout.Shape.Length == 2 && !_layout.HasRowLengths
            ? new ArrayReader(
                _context,
                Format,
                _layout with
                {
                    Shape = [Columns, _rows],
                    IsColumnMajor = !_layout.IsColumnMajor,
                },
                IsFloat32
            )
            : null;

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        long rowBytes = (long)Columns * Unsafe.SizeOf<T>() / (_layout.IsColumnMajor ? ColumnMajorBlocks : 1);
        var buffer = DenseMatrix<T>.Uninitialized((int)Math.Min(Limits.RowsPerBlock(rowBytes), _rows), Columns);
        for (long first = 0; first < _rows; first += buffer.Rows)
        {
            var block = buffer.Slice(0, (int)Math.Min(buffer.Rows, _rows - first));
            Fill(block, first, run);
            yield return new(block);
        }
    }

    public override RowMatrix<T>? ReadAll<T>(RunOptions run)
    {
        if (_layout.IsColumnMajor || _rows >= Array.MaxLength)
        {
            return null;
        }

        var all = DenseMatrix<T>.Uninitialized((int)_rows, Columns);
        Fill(all, 0, run);
        return all;
    }

    private void Fill<T>(DenseMatrix<T> block, long firstRow, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_layout.IsColumnMajor)
        {
            ParallelLoop.ForRanges(Columns, ColumnsPerStrip, run, (first, count) =>
                ReadColumns(block, firstRow, first, count)
            );
        }

        ParallelLoop.ForRanges(block.Rows, 2 * Limits.RowsPerPiece(StoredRowBytes), run, (first, count) =>
        {
            _ = block.Slice(first, count).TryGetSpan(out var values);
            if (!_layout.IsColumnMajor)
            {
                ReadRows(values, firstRow + first, count);
            }

            RequireFinite<T>(values, firstRow + first);
        });
    }

    private void ReadRows<T>(Span<T> values, long firstRow, int rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long offset = _layout.Offset + (firstRow * StoredRowBytes);
        if (!_layout.HasRowLengths)
        {
            ReadRun(offset, values);
            return;
        }

        int rowBytes = (int)StoredRowBytes;
        byte[] stored = ArrayPool<byte>.Shared.Rent(rows * rowBytes);
        _context.Source.ReadExactly(stored.AsSpan(0, rows * rowBytes), offset);
        for (int row = 0; row < rows; row++)
        {
            var bytes = stored.AsSpan(row * rowBytes, rowBytes);
            int length = BinaryPrimitives.ReadInt32LittleEndian(bytes);
            if (length != Columns)
            {
                throw _context.ErrorAt($"row {firstRow + row + 1}", Wording.Ragged(length, Columns));
            }

            _layout.Type.Convert(bytes[PrefixBytes..], values.Slice(row * Columns, Columns));
        }

        ArrayPool<byte>.Shared.Return(stored);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadColumns<T>(DenseMatrix<T> block, long firstRow, int firstColumn, int columns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rows = block.Rows;
        var strip = ArrayPool<T>.Shared.Rent(rows * columns);
        for (int column = 0; column < columns; column++)
        {
            ReadRun(OffsetOf(firstRow, firstColumn + column), strip.AsSpan(column * rows, rows));
        }

        for (int row = 0; row < rows; row++)
        {
            var target = block.Row(row).Slice(firstColumn, columns);
            for (int column = 0; column < target.Length; column++)
            {
                target[column] = strip[(column * rows) + row];
            }
        }

        ArrayPool<T>.Shared.Return(strip);
    }

    /// <summary>Reads numbers that lie side by side, with no copy if they are stored as <typeparamref name="T"/>.</summary>
    private void ReadRun<T>(long offset, Span<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var type = _layout.Type;
        if (type.Is<T>())
        {
            _context.Source.ReadExactly(MemoryMarshal.AsBytes(values), offset);
            return;
        }

        byte[] stored = ArrayPool<byte>.Shared.Rent(Limits.PieceBytes);
        for (int first = 0, most = Limits.PieceBytes / type.Size; first < values.Length; first += most)
        {
            var bytes = stored.AsSpan(0, Math.Min(most, values.Length - first) * type.Size);
            _context.Source.ReadExactly(bytes, offset + ((long)first * type.Size));
            type.Convert(bytes, values[first..]);
        }

        ArrayPool<byte>.Shared.Return(stored);
    }

    private long OffsetOf(long row, int column) =>
        _layout.Offset
        + (
            _layout.IsColumnMajor
                ? ((_layout.StoredColumn(column) * _rows) + row) * _layout.Type.Size
                : (row * StoredRowBytes) + PrefixBytes + ((long)column * _layout.Type.Size)
        );

    private void RequireFinite<T>(ReadOnlySpan<T> values, long firstRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int at = Finite.IndexOfNonFinite(values); at >= 0 && at < values.Length; at++)
        {
            if (T.IsInfinity(values[at]) || (T.IsNaN(values[at]) && !_context.AllowsMissing))
            {
                (long row, int column, double stored) = (firstRow + (at / Columns), at % Columns, 0);
                ReadRun(OffsetOf(row, column), new Span<double>(ref stored));
                throw _context.NotFinite(row, column, stored);
            }
        }
    }
}

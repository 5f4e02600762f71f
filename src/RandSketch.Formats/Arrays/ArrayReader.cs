using System.Buffers;
using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>Reads a binary array by position, each thread its own piece of a block.</summary>
internal sealed class ArrayReader : MatrixReader
{
    // A thread transposes this many columns at a time. As float32 they fill a 64-byte cache line of each row.
    private const int ColumnsPerStrip = 16;

    // A column-major block costs one read for each column, so it is made larger.
    private const int ColumnMajorBlocks = 8;

    private readonly ReadContext _context;
    private readonly ArrayLayout _layout;
    private readonly long _rows;

    public ArrayReader(ReadContext context, MatrixFormat format, ArrayLayout layout, bool? isFloat32 = null)
        : base(format)
    {
        RequireBytes(context, layout);
        (_rows, Columns) = MatrixOf(context, layout.Shape);
        _context = context;
        _layout = layout with
        {
            Type = layout.Type.Kind == NumberKind.LongDouble ? LongDoubles.Settle(context, layout) : layout.Type,
            Shape = layout.Shape is [long length] ? [1, length] : layout.Shape,
            IsColumnMajor = layout.IsColumnMajor && layout.Shape.Length > 1,
        };
        KnownRows = _rows;
        IsFloat32 = isFloat32 ?? layout.Type.FitsFloat32;
    }

    private int PrefixBytes => _layout.HasRowLengths ? sizeof(int) : 0;

    private long StoredRowBytes => PrefixBytes + ((long)Columns * _layout.Type.Size);

    /// <summary>The same bytes are the transpose when they are read in the other order.</summary>
    public override MatrixReader? Transposed()
    {
        if (_layout.Shape.Length != 2 || _layout.HasRowLengths)
        {
            return null;
        }

        var transposed = _layout with { Shape = [Columns, _rows], IsColumnMajor = !_layout.IsColumnMajor };
        return new ArrayReader(_context, Format, transposed, IsFloat32);
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var buffer = NewBuffer<T>(_rows, _layout.IsColumnMajor ? ColumnMajorBlocks : 1);
        foreach (var (first, block) in BlocksIn(buffer, _rows))
        {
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

    /// <summary>The rows and columns that an array of this shape is read as.</summary>
    public static (long Rows, int Columns) MatrixOf(ReadContext context, long[] shape)
    {
        if (shape is [])
        {
            throw context.Error("it holds a single number, not a matrix.");
        }

        double count = ArrayLayout.CountOf(shape);
        if (count == 0)
        {
            throw context.NoRows($" of numbers: the array is {ArrayLayout.Describe(shape)}");
        }

        if (shape.Length != 2)
        {
            context.NoteOnce(
                shape is [long length]
                    ? $"the array has one axis, so it is one row of {Wording.Count(length, "number")}."
                    : $"the array is {ArrayLayout.Describe(shape)}; the axes after the first were flattened into rows."
            );
        }

        long rows = shape.Length == 1 ? 1 : shape[0];
        return (rows, Limits.RequireColumns(context, (long)count / rows, Limits.DenseColumns));
    }

    private static void RequireBytes(ReadContext context, ArrayLayout layout)
    {
        long heldBytes = context.Source.Length - layout.Offset;
        if (layout.Bytes > heldBytes)
        {
            throw context.Error(
                $"the header describes {ArrayLayout.Describe(layout.Shape)} numbers in {layout.Bytes:F0} bytes, "
                    + $"but only {heldBytes} follow it. The file was cut short; copy or export it again."
            );
        }
    }

    /// <summary>A row-major piece is checked right after it is read, while it is still in the cache.</summary>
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

        // In the vecs formats, each row starts with its length.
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

    /// <summary>Reads a strip of columns as they are stored, and transposes it into the block.</summary>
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

    /// <summary>Reads consecutive numbers, with no copy if they are stored as <typeparamref name="T"/>.</summary>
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
        int valuesPerPiece = Limits.PieceBytes / type.Size;
        for (int first = 0; first < values.Length; first += valuesPerPiece)
        {
            var bytes = stored.AsSpan(0, Math.Min(valuesPerPiece, values.Length - first) * type.Size);
            _context.Source.ReadExactly(bytes, offset + ((long)first * type.Size));
            type.Convert(bytes, values[first..]);
        }

        ArrayPool<byte>.Shared.Return(stored);
    }

    private long OffsetOf(long row, int column)
    {
        if (_layout.IsColumnMajor)
        {
            long index = (_layout.StoredColumn(column) * _rows) + row;
            return _layout.Offset + (index * _layout.Type.Size);
        }

        long startOfRow = _layout.Offset + (row * StoredRowBytes) + PrefixBytes;
        return startOfRow + ((long)column * _layout.Type.Size);
    }

    private void RequireFinite<T>(ReadOnlySpan<T> values, long firstRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Narrowing.FirstUnfit(values, _context.AllowsMissing) is >= 0 and var at)
        {
            // The value is read again as float64, since it may be infinite only as float32.
            var (row, column) = (firstRow + (at / Columns), at % Columns);
            double stored = 0;
            ReadRun(OffsetOf(row, column), new Span<double>(ref stored));
            throw _context.NotFinite(row, column, stored);
        }
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>A row-major matrix, or a view of one. It may hold more than 2³¹ numbers, and needs no disposal.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed unsafe class DenseMatrix<T> : RowMatrix<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Small matrices stay in the ordinary heap, where they are cheap to collect.
    private const int LargestMovableBytes = 64 << 10;

    // The entries are in exactly one of these two.
    private readonly Memory<T> _movable;
    private readonly AlignedBuffer<T>? _fixed;

    // Where this view's first entry lies in that memory.
    private readonly long _offset;

    /// <summary>Creates a matrix of zeros.</summary>
    /// <exception cref="InsufficientMemoryException">The matrix does not fit in memory.</exception>
    public DenseMatrix(int rows, int columns)
        : this(rows, columns, zeroed: true) { }

    /// <summary>Views row-major <paramref name="values"/> as a matrix, without copying.</summary>
    /// <param name="values">The entries, row after row.</param>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="stride">The distance between the starts of rows, if there are gaps between them.</param>
    public DenseMatrix(Memory<T> values, int rows, int columns, int? stride = null)
        : base(rows, columns)
    {
        Stride = stride ?? columns;
        ArgumentOutOfRangeException.ThrowIfLessThan(Stride, columns, nameof(stride));

        // Without a stride the values must fill the matrix exactly. With one, more may follow the last row.
        long needed = rows == 0 ? 0 : ((rows - 1) * Stride) + columns;
        bool fits = stride is null ? values.Length == needed : values.Length >= needed;
        if (!fits)
        {
            throw new ArgumentException(
                $"A {rows}×{columns} matrix needs {needed} values, but {values.Length} were given.",
                nameof(values)
            );
        }

        _movable = values;
    }

    /// <summary>A view of memory that the caller keeps alive.</summary>
    internal DenseMatrix(T* borrowed, int rows, int columns)
        : base(rows, columns)
    {
        _fixed = new AlignedBuffer<T>(borrowed);
        Stride = columns;
    }

    private DenseMatrix(int rows, int columns, bool zeroed)
        : base(rows, columns)
    {
        Stride = columns;
        long length = (long)rows * columns;
        if (length <= LargestMovableBytes / sizeof(T))
        {
            _movable = new T[length];
        }
        else
        {
            MemoryLimit.Require((double)length * sizeof(T), $"A {rows}×{columns} {ElementType.Name<T>()} matrix");
            _fixed = new AlignedBuffer<T>(length, zeroed);
        }
    }

    private DenseMatrix(DenseMatrix<T> parent, long offset, int rows, int columns)
        : base(rows, columns)
    {
        _movable = parent._movable;
        _fixed = parent._fixed;
        Stride = parent.Stride;

        // An empty view may begin past the end of the memory, so it is moved to the start.
        _offset = rows == 0 ? 0 : parent._offset + offset;
    }

    /// <inheritdoc/>
    public override bool IsSparse => false;

    /// <summary>The distance between the starts of rows, in entries.</summary>
    internal long Stride { get; }

    internal override long Entries => (long)Rows * Columns;

    internal override long Bytes => (long)Rows * Columns * sizeof(T);

    /// <summary>One entry.</summary>
    public ref T this[int row, int column] => ref Row(row)[column];

    /// <summary>One row, to read or write.</summary>
    public Span<T> Row(int row)
    {
        RequireRows(row, 1);
        return SpanAt(row * Stride, Columns);
    }

    /// <inheritdoc/>
    public override DenseMatrix<T> Slice(int firstRow, int rows)
    {
        RequireRows(firstRow, rows);
        return new(this, firstRow * Stride, rows, Columns);
    }

    /// <inheritdoc/>
    public override DenseMatrix<T> ToDense() => this;

    /// <summary>Copies the entries out, row after row.</summary>
    public T[] ToArray()
    {
        if ((long)Rows * Columns > Array.MaxLength)
        {
            throw new InvalidOperationException(
                $"A {Rows}×{Columns} matrix is too long for one array. Read it row by row."
            );
        }

        var values = new T[Rows * Columns];
        CopyTo(new DenseMatrix<T>(values, Rows, Columns));
        return values;
    }

    internal static DenseMatrix<T> Uninitialized(int rows, int columns) => new(rows, columns, zeroed: false);

    /// <summary>A view of contiguous rows, whose memory the caller keeps alive.</summary>
    internal static DenseMatrix<T> Viewing(RawMatrix<T> rows) => new(rows.Start, rows.Rows, rows.Columns);

    internal static DenseMatrix<T> Identity(int size)
    {
        var identity = new DenseMatrix<T>(size, size);
        for (int i = 0; i < size; i++)
        {
            identity[i, i] = T.One;
        }

        return identity;
    }

    internal static DenseMatrix<T> Filled(int rows, int columns, T value)
    {
        var matrix = Uninitialized(rows, columns);
        for (int row = 0; row < rows; row++)
        {
            matrix.Row(row).Fill(value);
        }

        return matrix;
    }

    internal DenseMatrix<T> ColumnSlice(int firstColumn, int columns) => Window(0, firstColumn, Rows, columns);

    /// <summary>A view of a rectangle of entries, sharing this matrix's memory.</summary>
    internal DenseMatrix<T> Window(int firstRow, int firstColumn, int rows, int columns)
    {
        RequireRows(firstRow, rows);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)firstColumn + (uint)columns, (uint)Columns);
        return new(this, (firstRow * Stride) + firstColumn, rows, columns);
    }

    /// <summary>All entries as one span, if the rows have no gaps between them and are few enough.</summary>
    internal bool TryGetSpan(out Span<T> entries)
    {
        bool hasGaps = Stride != Columns && Rows > 1;
        if (hasGaps || (long)Rows * Columns > int.MaxValue)
        {
            entries = default;
            return false;
        }

        entries = SpanAt(0, Rows * Columns);
        return true;
    }

    internal void CopyTo(DenseMatrix<T> destination)
    {
        for (int row = 0; row < Rows; row++)
        {
            Row(row).CopyTo(destination.Row(row));
        }
    }

    internal PinnedMatrix<T> Pin()
    {
        var handle = _fixed is null ? _movable.Pin() : _fixed.Pin();
        T* start = (T*)handle.Pointer + _offset;
        return new PinnedMatrix<T>(handle, new RawMatrix<T>(start, Rows, Columns, Stride));
    }

    internal override ReadOnlySpan<T> StoredValues(int row) => Row(row);

    internal override int ColumnOfStored(int row, int position) => position;

    private Span<T> SpanAt(long start, int length) =>
        _fixed is null ? _movable.Span.Slice((int)(_offset + start), length) : _fixed.Span(_offset + start, length);
}

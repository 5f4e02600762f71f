using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>Builds dense matrices from the collections that vectors usually come in.</summary>
public static class DenseMatrix
{
    /// <summary>Copies vectors of one length into the rows of a matrix.</summary>
    /// <exception cref="InvalidInputException">There are no rows, or their lengths differ.</exception>
    public static DenseMatrix<T> FromRows<T>(IEnumerable<T[]> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        return FromRows(rows.Select(row => new ReadOnlyMemory<T>(row)));
    }

    /// <inheritdoc cref="FromRows{T}(IEnumerable{T[]})"/>
    public static DenseMatrix<T> FromRows<T>(IEnumerable<ReadOnlyMemory<T>> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        RowBuffer<T>? buffer = null;
        foreach (var row in rows)
        {
            if (buffer is null)
            {
                // The first row sets the width.
                int expectedRows = rows.TryGetNonEnumeratedCount(out int count) ? count : 0;
                buffer = new RowBuffer<T>(row.Length, sparse: false, expectedRows);
            }

            if (row.Length != buffer.Columns)
            {
                throw new InvalidInputException(
                    $"row {buffer.Rows + 1} (index {buffer.Rows}): {row.Length} numbers, "
                        + $"but earlier rows have {buffer.Columns}."
                );
            }

            buffer.Append(new DenseMatrix<T>(MemoryMarshal.AsMemory(row), 1, row.Length));
        }

        if (buffer is null)
        {
            throw new InvalidInputException("There are no rows.");
        }

        return buffer.AsMatrix().ToDense();
    }

    /// <summary>Copies a two-dimensional array, whose first index is the row.</summary>
    public static DenseMatrix<T> FromArray<T>(T[,] values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(values);
        var matrix = DenseMatrix<T>.Uninitialized(values.GetLength(0), values.GetLength(1));
        ref T first = ref Unsafe.As<byte, T>(ref MemoryMarshal.GetArrayDataReference(values));
        for (int row = 0; row < matrix.Rows; row++)
        {
            ref T start = ref Unsafe.Add(ref first, (nint)row * matrix.Columns);
            MemoryMarshal.CreateReadOnlySpan(ref start, matrix.Columns).CopyTo(matrix.Row(row));
        }

        return matrix;
    }

    /// <summary>Copies values that lie column after column, as in Math.NET, R and LAPACK.</summary>
    /// <exception cref="ArgumentException">There are not rows × columns of them.</exception>
    public static DenseMatrix<T> FromColumnMajor<T>(ReadOnlySpan<T> values, int rows, int columns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // A band of rows stays in cache while each column passes through it.
        const int BandRows = 64;
        var matrix = Allocate<T>(values.Length, rows, columns);
        for (int first = 0; first < rows; first += BandRows)
        {
            for (int column = 0; column < columns; column++)
            {
                for (int row = first; row < Math.Min(rows, first + BandRows); row++)
                {
                    matrix[row, column] = values[(column * rows) + row];
                }
            }
        }

        return matrix;
    }

    /// <summary>Widens half-precision values that lie row after row. Float holds each exactly.</summary>
    /// <exception cref="ArgumentException">There are not rows × columns of them.</exception>
    public static DenseMatrix<float> FromHalf(ReadOnlySpan<Half> values, int rows, int columns)
    {
        var matrix = Allocate<float>(values.Length, rows, columns);
        for (int row = 0; row < rows; row++)
        {
            TensorPrimitives.ConvertToSingle(values.Slice(row * columns, columns), matrix.Row(row));
        }

        return matrix;
    }

    /// <summary>
    /// Copies a tensor with two axes, of which the first is the row. It may be a slice or a transpose.
    /// </summary>
    /// <exception cref="ArgumentException">It has another number of axes.</exception>
    public static DenseMatrix<T> FromTensor<T>(Tensor<T> tensor)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(tensor);
        if (tensor.Lengths is not [nint rows, nint columns])
        {
            throw new ArgumentException(
                $"A matrix has 2 axes, but the tensor has {tensor.Rank}. Reshape it to rows and columns.",
                nameof(tensor)
            );
        }

        var values = new T[tensor.FlattenedLength];
        tensor.FlattenTo(values);
        return new(values, (int)rows, (int)columns);
    }

    private static DenseMatrix<T> Allocate<T>(int values, int rows, int columns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (rows < 0 || columns < 0 || (long)rows * columns != values)
        {
            throw new ArgumentException(
                $"There are {values} values, which do not make {rows} rows of {columns}.",
                nameof(values)
            );
        }

        return DenseMatrix<T>.Uninitialized(rows, columns);
    }
}

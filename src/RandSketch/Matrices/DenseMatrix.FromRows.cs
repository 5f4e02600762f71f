using System.Numerics;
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
}

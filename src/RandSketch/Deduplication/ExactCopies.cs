using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>Finds the rows that repeat an earlier one, in linear time.</summary>
internal static class ExactCopies
{
    /// <summary>For each row, the first that equals it. That is itself, unless it is a copy.</summary>
    public static int[] FirstOfEach<T>(ComparedRows<T> rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] hashes = new int[rows.Count];
        ParallelLoop.ForRanges(rows.Count, ParallelLoop.RowsPerPiece, run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                var (part, own) = rows.Locate(row);
                hashes[row] = Hash(part.Rows, own);
            }
        });

        bool AreEqual(int first, int second)
        {
            var (a, i) = rows.Locate(first);
            var (b, j) = rows.Locate(second);
            return Distances.Between(a.Rows, i, b.Rows, j) == 0;
        }

        var seen = new HashSet<int>(rows.Count, EqualityComparer<int>.Create(AreEqual, row => hashes[row]));
        int[] originals = new int[rows.Count];
        for (int row = 0; row < originals.Length; row++)
        {
            originals[row] = row;
            if (!seen.Add(row))
            {
                seen.TryGetValue(row, out originals[row]);
            }
        }

        return originals;
    }

    /// <summary>
    /// Rows that are equal get one hash, though one may hold −0, or list a zero that the other leaves out.
    /// </summary>
    private static int Hash<T>(RowMatrix<T> rows, int row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var values = rows.StoredValues(row);
        if (!rows.IsSparse && !HasZero(values))
        {
            return (int)StoredLayout.Checksum(0, MemoryMarshal.AsBytes(values));
        }

        return HashOfNonzeros(rows, row);
    }

    [MethodImpl(Compile.Hot)]
    private static bool HasZero<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int i = 0;
        for (; i + Vector<T>.Count <= values.Length; i += Vector<T>.Count)
        {
            if (Vector.EqualsAny(new Vector<T>(values[i..]), Vector<T>.Zero))
            {
                return true;
            }
        }

        return values[i..].Contains(T.Zero);
    }

    [MethodImpl(Compile.Hot)]
    private static int HashOfNonzeros<T>(RowMatrix<T> rows, int row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var values = rows.StoredValues(row);
        ReadOnlySpan<int> columns = rows is SparseMatrix<T> sparse ? sparse.RowIndices(row) : [];
        uint hash = 0;
        for (int i = 0; i < values.Length; i++)
        {
            ulong bits = BitConverter.DoubleToUInt64Bits(double.CreateTruncating(values[i]));
            uint next = BitOperations.Crc32C(
                BitOperations.Crc32C(hash, (uint)(columns.IsEmpty ? i : columns[i])),
                bits
            );
            hash = values[i] == T.Zero ? hash : next;
        }

        return (int)hash;
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Compares rows by their values. A stored zero equals an absent one, and −0 equals 0.</summary>
internal sealed class DistinctRows<T>(RowMatrix<T> rows) : IEqualityComparer<int>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // 2⁶⁴/φ, whose multiples spread evenly.
    private const ulong GoldenRatio = 0x9E3779B97F4A7C15;

    /// <summary>
    /// Numbers the different rows in order of appearance. It gives up, with null, once more than
    /// <paramref name="most"/> differ.
    /// </summary>
    public int[]? Label(int most)
    {
        var numbers = new Dictionary<int, int>(this);
        List<int> labels = [];
        for (int row = 0; row < rows.Rows; row++)
        {
            numbers.TryAdd(row, numbers.Count);
            if (numbers.Count > most)
            {
                return null;
            }

            labels.Add(numbers[row]);
        }

        return [.. labels];
    }

    public bool Equals(int x, int y) => x == y || Distances.Between(rows, x, rows, y) == 0;

    public int GetHashCode(int obj) => Hash(rows, obj);

    /// <summary>Equal rows get one hash, even if they lie in different matrices.</summary>
    [MethodImpl(Compile.Hot)]
    public static int Hash(RowMatrix<T> rows, int row)
    {
        // A term for each entry, so that zeros add nothing. No term waits for the one before.
        ulong sum = 0;
        var values = rows.StoredValues(row);
        ReadOnlySpan<int> columns = rows is SparseMatrix<T> sparse ? sparse.RowIndices(row) : [];
        for (int i = 0; i < values.Length; i++)
        {
            // Adding 0 turns −0 into 0. Small whole numbers differ only in their top bits, so those are folded down.
            ulong bits = BitConverter.DoubleToUInt64Bits(double.CreateTruncating(values[i]) + 0.0);
            ulong factor = ((ulong)(columns.IsEmpty ? i : columns[i]) + 1) * GoldenRatio;
            sum += (bits ^ (bits >> 32)) * (factor ^ (factor >> 29));
        }

        return HashCode.Combine((uint)sum, (uint)(sum >> 32));
    }
}

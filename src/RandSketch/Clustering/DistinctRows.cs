using System.Numerics;

namespace RandSketch;

/// <summary>Compares rows by their values. A stored zero equals an absent one, and −0 equals 0.</summary>
internal sealed class DistinctRows<T>(RowMatrix<T> rows) : IEqualityComparer<int>
    where T : unmanaged, IFloatingPointIeee754<T>
{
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

    public int GetHashCode(int obj)
    {
        HashCode hash = default;
        var values = rows.StoredValues(obj);
        for (int i = 0; i < values.Length; i++)
        {
            if (values[i] != T.Zero)
            {
                hash.Add((rows.ColumnOfStored(obj, i), values[i]));
            }
        }

        return hash.ToHashCode();
    }
}

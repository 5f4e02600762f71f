using System.Numerics;

namespace RandSketch;

/// <summary>Sorts rows into groups by their labels, which run from 0.</summary>
internal static class Groups
{
    /// <summary>How many rows each group has.</summary>
    public static int[] Sizes(ReadOnlySpan<int> labels, int groups)
    {
        int[] sizes = new int[groups];
        foreach (int label in labels)
        {
            sizes[label]++;
        }

        return sizes;
    }

    /// <summary>
    /// A counting sort. Group g's rows lie in Members from Starts[g] to just before Starts[g + 1], ascending.
    /// </summary>
    public static (int[] Starts, int[] Members) SortByLabel(ReadOnlySpan<int> labels, int groups)
    {
        int[] starts = [0, .. Sizes(labels, groups)];
        for (int group = 0; group < groups; group++)
        {
            starts[group + 1] += starts[group];
        }

        int[] members = new int[labels.Length];
        int[] nextPlace = starts[..groups];
        for (int row = 0; row < labels.Length; row++)
        {
            int group = labels[row];
            members[nextPlace[group]] = row;
            nextPlace[group]++;
        }

        return (starts, members);
    }

    /// <summary>A copy of the chosen rows.</summary>
    public static RowMatrix<T> Pick<T>(this RowMatrix<T> rows, ReadOnlySpan<int> chosen)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (rows is DenseMatrix<T> dense)
        {
            var copy = DenseMatrix<T>.Uninitialized(chosen.Length, rows.Columns);
            for (int i = 0; i < chosen.Length; i++)
            {
                dense.Row(chosen[i]).CopyTo(copy.Row(i));
            }

            return copy;
        }

        var picked = new RowBuffer<T>(rows.Columns, rows.IsSparse, chosen.Length);
        foreach (int row in chosen)
        {
            picked.Append(rows.Slice(row, 1));
        }

        return picked.AsMatrix();
    }
}

using System.Numerics;

namespace RandSketch;

internal static class Groups
{
    public static int[] Sizes(ReadOnlySpan<int> labels, int groups)
    {
        int[] sizes = new int[groups];
        foreach (int label in labels)
        {
            sizes[label]++;
        }

        return sizes;
    }

    /// <summary>Group g is the members from Starts[g] to just before Starts[g + 1], in ascending order.</summary>
    public static (int[] Starts, int[] Members) By(ReadOnlySpan<int> labels, int groups)
    {
        int[] starts = [0, .. Sizes(labels, groups)],
            members = new int[labels.Length];
        for (int group = 0; group < groups; group++)
        {
            starts[group + 1] += starts[group];
        }

        int[] next = starts[..groups];
        for (int i = 0; i < labels.Length; i++)
        {
            members[next[labels[i]]++] = i;
        }

        return (starts, members);
    }

    /// <summary>A copy of the chosen rows.</summary>
    public static RowMatrix<T> Pick<T>(this RowMatrix<T> rows, ReadOnlySpan<int> chosen)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var picked = new RowBuffer<T>(rows.Columns, rows.IsSparse, chosen.Length);
        foreach (int row in chosen)
        {
            picked.Append(rows.Slice(row, 1));
        }

        return picked.AsMatrix();
    }
}

using System.Numerics;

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
                hashes[row] = DistinctRows<T>.Hash(part.Rows, own);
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
}

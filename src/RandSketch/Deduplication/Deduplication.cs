using System.Numerics;

namespace RandSketch;

/// <summary>
/// Finds each row's close earlier rows, within its own cell and across the borders that it lies near. It then decides
/// the rows in order. Here a point is a row that is no exact copy of an earlier one.
/// </summary>
internal sealed class Deduplication<T>(ComparedRows<T> rows, double distance, DuplicateOptions options, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Kept = -1;

    public DuplicatesResult Run()
    {
        // Step 1: set exact copies aside, so that a block of them costs no more than one row.
        int[] originals = ExactCopies.FirstOfEach(rows, run);
        int[] rowOfPoint = [.. Enumerable.Range(0, rows.Count).Where(row => originals[row] == row)];
        int[] matchOfRow = [.. originals.Select(_ => Kept)];
        if (distance == 0 && rows.Metric == Metric.L2)
        {
            return Report(originals, matchOfRow, recall: null);
        }

        // Step 2: shorten the points in a way that never moves two of them apart.
        var key = new RandomKey(options.Seed);
        var screen = ScreenedPoints<T>.Create(rows, rowOfPoint, distance, key, run);

        // Step 3: cut the points into cells, with borders as wide as the recall needs.
        var (cover, recall) = new CoverFit<T>(screen, options.Recall, key, run).Run();

        // Step 4: list a few close earlier points for each, and decide them in order.
        var close = new EarlierScan<T>(screen, run).Scan(cover.Cells(), "comparing rows");
        int[] matches = Decide(screen, cover, close);

        for (int point = 0; point < matches.Length; point++)
        {
            matchOfRow[rowOfPoint[point]] = matches[point] == Kept ? Kept : rowOfPoint[matches[point]];
        }

        return Report(originals, matchOfRow, recall);
    }

    /// <summary>For each point, the earlier kept point that stands for it.</summary>
    private int[] Decide(ScreenedPoints<T> screen, Cover cover, List<EarlierPair> close)
    {
        int[] matches = new int[screen.Count];
        List<int>[] keptInCell = [.. Enumerable.Range(0, cover.CellCount).Select(_ => new List<int>())];
        int next = 0;
        for (int point = 0; point < matches.Length; point++)
        {
            int match = Kept;
            int first = next;
            for (; next < close.Count && close[next].Later == point; next++)
            {
                match = match == Kept && matches[close[next].Earlier] == Kept ? close[next].Earlier : match;
            }

            // A full list may have left a kept point out.
            if (match == Kept && next - first >= EarlierScan<T>.MostPerCell)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                match = FindAmongKept(screen, point, cover.VisitsOf(point), keptInCell);
            }

            matches[point] = match;
            if (match == Kept)
            {
                keptInCell[cover.Homes[point]].Add(point);
            }
        }

        return matches;
    }

    /// <summary>The latest go first, since rows that drift are nearest to those.</summary>
    private static int FindAmongKept(
        ScreenedPoints<T> screen,
        int point,
        ReadOnlySpan<int> cells,
        List<int>[] keptInCell
    )
    {
        foreach (int cell in cells)
        {
            int found = keptInCell[cell]
                .FindLastIndex(kept => screen.MayBeClose(kept, point) && screen.AreClose(kept, point));
            if (found >= 0)
            {
                return keptInCell[cell][found];
            }
        }

        return Kept;
    }

    /// <summary>A copy goes the way of its original. Under cosine, even equal rows of zeros are not close.</summary>
    private DuplicatesResult Report(int[] originals, int[] matchOfRow, PairRecall? recall)
    {
        int others = rows.Others.Count;
        List<int> kept = [];
        List<Duplicate> removed = [];
        for (int row = others; row < rows.Count; row++)
        {
            int original = originals[row];
            int match = matchOfRow[original] == Kept && original != row ? original : matchOfRow[original];
            double measured = match == Kept ? double.PositiveInfinity : rows.Distance(match, row);
            if (measured <= distance)
            {
                removed.Add(new(row - others, match < others ? match : match - others, match < others, measured));
            }
            else
            {
                kept.Add(row - others);
            }
        }

        return new(kept, removed, recall);
    }
}

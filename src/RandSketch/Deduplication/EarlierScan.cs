using System.Numerics;

namespace RandSketch;

/// <summary>Two points that are truly close.</summary>
internal readonly record struct EarlierPair(int Later, int Earlier);

/// <summary>
/// For each visitor of a cell, lists the first few earlier members that are close to it. A visitor with a full list
/// drops out, so a clump of near-copies does not cost its square.
/// </summary>
internal sealed class EarlierScan<T>(ScreenedPoints<T> screen, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int MostPerCell = 8;

    // One piece of work is a panel of this many visitors, which meets the members a tile at a time.
    private const int PanelRows = 2048;
    private const int TileRows = 128;

    /// <summary>The pairs, in the order of their later points and then of their earlier ones.</summary>
    public List<EarlierPair> Scan(CoveredCell[] cells, string stage)
    {
        (int[] Members, ArraySegment<int> Visitors)[] pieces =
        [
            .. cells.SelectMany(cell => Pieces(cell, alone: cells.Length == 1)),
        ];
        var found = new List<EarlierPair>[pieces.Length];
        long done = 0;
        ParallelLoop.For(pieces.Length, run, (piece, _) =>
        {
            found[piece] = ScanPiece(pieces[piece].Members, [.. pieces[piece].Visitors]);
            run.Progress?.Report(new(stage, Interlocked.Increment(ref done), pieces.Length));
        });

        List<EarlierPair> pairs = [.. found.SelectMany(piece => piece)];
        pairs.Sort((a, b) => (a.Later, a.Earlier).CompareTo((b.Later, b.Earlier)));
        return pairs;
    }

    /// <summary>
    /// Later visitors meet more members, so they go first. A cell alone is cut finer, for the threads.
    /// </summary>
    private static IEnumerable<(int[], ArraySegment<int>)> Pieces(CoveredCell cell, bool alone)
    {
        int size = alone ? PanelRows / 2 : PanelRows;
        for (int end = cell.Visitors.Length; end > 0; end -= size)
        {
            yield return (cell.Members, new(cell.Visitors, Math.Max(0, end - size), Math.Min(size, end)));
        }
    }

    private List<EarlierPair> ScanPiece(int[] members, int[] visitors)
    {
        List<EarlierPair> pairs = [];
        int[] counts = new int[visitors.Length];
        GramPanel<float>? panel = null;
        int full = 0;
        using var memory = new Scratch<float>(
            screen.Points.IsSparse ? 0 : (long)visitors.Length * screen.Points.Columns
        );
        for (
            int first = 0;
            first < members.Length && visitors.Length > 0 && members[first] < visitors[^1];
            first += TileRows
        )
        {
            run.Cancellation.ThrowIfCancellationRequested();
            panel ??= GramPanel<float>.Create(Gather(visitors, memory), 0, RunOptions.OneThread, mayUseInPlace: true);
            full += ScanTile(
                panel,
                visitors,
                counts,
                members[first..Math.Min(members.Length, first + TileRows)],
                pairs
            );
            if (4 * full > visitors.Length)
            {
                visitors = [.. visitors.Where((_, i) => counts[i] < MostPerCell)];
                counts = Array.FindAll(counts, count => count < MostPerCell);
                panel = null;
                full = 0;
            }
        }

        return pairs;
    }

    /// <summary>Dense points go into pooled memory, since there are far more visits than points.</summary>
    private RowMatrix<float> Gather(int[] points, Scratch<float> memory)
    {
        if (screen.Points is not DenseMatrix<float> dense)
        {
            return screen.Points.Pick(points);
        }

        var gathered = memory.AsDenseMatrix(points.Length, dense.Columns);
        for (int i = 0; i < points.Length; i++)
        {
            dense.Row(points[i]).CopyTo(gathered.Row(i));
        }

        return gathered;
    }

    /// <summary>Returns how many visitors' lists became full.</summary>
    private int ScanTile(GramPanel<float> panel, int[] visitors, int[] counts, int[] members, List<EarlierPair> pairs)
    {
        using var tile = panel.CreateTile(screen.Points.Pick(members));
        var scan = new CloseScan(panel.Norms, tile);
        for (int i = 0; i < members.Length; i++)
        {
            double reach = screen.Reach(members[i]) * panel.Scale;
            scan.Limits[i] = CloseScan.AsLimit(reach * reach);
        }

        int filled = 0;
        int found = Array.BinarySearch(visitors, members[0]);
        scan.Run(firstRow: found < 0 ? ~found : found + 1, (visitor, member) =>
        {
            if (
                counts[visitor] < MostPerCell
                && members[member] < visitors[visitor]
                && screen.AreClose(members[member], visitors[visitor])
            )
            {
                pairs.Add(new(visitors[visitor], members[member]));
                counts[visitor]++;
                filled += counts[visitor] == MostPerCell ? 1 : 0;
            }
        });
        return filled;
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>
/// Visits every pair of rows in bounded memory. Each panel of rows meets itself, then, on a second pass, all the
/// rows before it. Threads take tiles of those rows.
/// </summary>
internal sealed unsafe class AllPairsScan<TOriginal, TProjected>(
    RowSource<TOriginal> original,
    RowSource<TProjected> projected,
    RunOptions run
)
    where TOriginal : unmanaged, IFloatingPointIeee754<TOriginal>
    where TProjected : unmanaged, IFloatingPointIeee754<TProjected>
{
    private const long PanelBytes = 32 << 20;
    private const int TileRows = 256;

    private static readonly PairRule Rule = PairRule.For<TOriginal, TProjected>();

    private readonly RunOptions _quiet = run.Silent;
    private readonly Dictionary<int, PairTally> _tallies = [];
    private long _pairsDone;
    private volatile bool _gaveUp;

    /// <summary>The scan stops soon after it finds a distortion above this, and its tally is then partial.</summary>
    public double GiveUpAbove { get; init; } = double.PositiveInfinity;

    /// <summary>Small panels cost a little speed, and let a scan give up sooner.</summary>
    public int LargestPanel { get; init; } = 16384;

    private int PanelRows =>
        (int)
            Math.Min(
                LargestPanel,
                Math.Max(64, PanelBytes / Math.Max(1, Math.Max(DenseRowBytes(original), DenseRowBytes(projected))))
            );

    public (long Rows, PairTally Tally) Run()
    {
        using RowCursor<TOriginal> originalRows = new(original, _quiet);
        using RowCursor<TProjected> projectedRows = new(projected, _quiet);
        long start = 0;
        while (!_gaveUp && Take(originalRows, projectedRows, start, PanelRows) is { Original.Rows: > 0 } rows)
        {
            rows.Original.RequireFinite("original rows", start);
            rows.Projected.RequireFinite("projected rows", start);
            var panel = new Panel(
                GramPanel<TOriginal>.Create(rows.Original, Rule.Resolution, _quiet),
                GramPanel<TProjected>.Create(rows.Projected, 0, _quiet),
                start,
                rows.Original.Rows
            );
            Meet(panel, rows);
            MeetEarlierRows(panel);
            start += panel.Rows;
        }

        var total = _tallies.Remove(0, out var first) ? first : new PairTally();
        foreach (var tally in _tallies.Values)
        {
            total.Add(tally);
        }

        return (start, total);
    }

    private static long DenseRowBytes<T>(RowSource<T> source)
        where T : unmanaged, IFloatingPointIeee754<T> => source.IsSparse ? 0 : (long)source.Columns * sizeof(T);

    private static Block Take(
        RowCursor<TOriginal> originalRows,
        RowCursor<TProjected> projectedRows,
        long start,
        int count
    )
    {
        var block = new Block(originalRows.Take(count), projectedRows.Take(count), start);
        long shared = start + Math.Min(block.Original.Rows, block.Projected.Rows);
        return block.Original.Rows == block.Projected.Rows
            ? block
            : throw new InvalidInputException(
                $"The {(block.Original.Rows < block.Projected.Rows ? "original" : "projected")} rows end after {shared}, but the others go on. Each row needs its projection, in the same order."
            );
    }

    private void MeetEarlierRows(Panel panel)
    {
        if (panel.Start == 0)
        {
            return;
        }

        using RowCursor<TOriginal> originalRows = new(original, _quiet);
        using RowCursor<TProjected> projectedRows = new(projected, _quiet);
        for (long start = 0; start < panel.Start && !_gaveUp; start += PanelRows)
        {
            Meet(panel, Take(originalRows, projectedRows, start, PanelRows));
        }
    }

    private void Meet(Panel panel, Block block)
    {
        // Small blocks get narrow tiles, so that every thread has some.
        int rows = block.Original.Rows,
            tileRows = rows >= 8 * TileRows ? TileRows : TileRows / 4;
        ParallelLoop.For((rows + tileRows - 1) / tileRows, _quiet, (tile, worker) =>
        {
            int first = tile * tileRows,
                count = Math.Min(tileRows, rows - first);
            if (!_gaveUp)
            {
                MeetTile(
                    panel,
                    new(block.Original.Slice(first, count), block.Projected.Slice(first, count), block.Start + first),
                    TallyOf(worker)
                );
            }
        });
    }

    private PairTally TallyOf(int worker)
    {
        lock (_tallies)
        {
            return _tallies.TryGetValue(worker, out var tally) ? tally : _tallies[worker] = new PairTally();
        }
    }

    private void MeetTile(Panel panel, Block tile, PairTally tally)
    {
        using var originalTile = panel.Original.CreateTile(tile.Original);
        using var projectedTile = panel.Projected.CreateTile(tile.Projected);
        using var memory = new Scratch<float>(2 * Gemm.BlockRows * TileRows);
        var screen = new PairScreen(
            new(panel.Original.Norms, panel.Original.Scale, originalTile),
            new(panel.Projected.Norms, panel.Projected.Scale, projectedTile),
            panel.Start,
            tile.Start,
            Rule,
            tally
        );
        int width = tile.Original.Rows;
        long pairs = 0;
        for (int first = (int)Math.Max(0, tile.Start - panel.Start + 1); first < panel.Rows; first += Gemm.BlockRows)
        {
            int rows = Math.Min(Gemm.BlockRows, panel.Rows - first);
            RawMatrix<float> before = new(memory.Start, rows, width, TileRows),
                after = new(memory.Start + (Gemm.BlockRows * TileRows), rows, width, TileRows);
            originalTile.Multiply(first, before);
            projectedTile.Multiply(first, after);
            for (int row = 0; row < rows; row++)
            {
                // A row meets only the rows before it.
                int count = (int)Math.Min(width, panel.Start + first + row - tile.Start);
                screen.Screen(first + row, count, before[row], after[row]);
                pairs += count;
            }
        }

        if (tally.Worst > GiveUpAbove)
        {
            _gaveUp = true;
        }

        run.Progress?.Report(
            new(
                "checking pairs",
                Interlocked.Add(ref _pairsDone, pairs),
                original.KnownRows * (original.KnownRows - 1) / 2
            )
        );
    }

    private sealed record Block(RowMatrix<TOriginal> Original, RowMatrix<TProjected> Projected, long Start);

    private sealed record Panel(GramPanel<TOriginal> Original, GramPanel<TProjected> Projected, long Start, int Rows);
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Visits every pair of rows in bounded memory. The rows are taken a panel at a time. Each panel meets itself, and
/// then, on a second pass, all the rows before it. Threads take tiles of those rows.
/// </summary>
internal sealed class AllPairsScan<TOriginal, TProjected>(
    RowSource<TOriginal> original,
    RowSource<TProjected> projected,
    RunOptions run
)
    where TOriginal : unmanaged, IFloatingPointIeee754<TOriginal>
    where TProjected : unmanaged, IFloatingPointIeee754<TProjected>
{
    // A larger panel means fewer passes over the earlier rows, and more memory.
    private const long PanelBytes = 32 << 20;
    private const int FewestPanelRows = 64;

    // A tile is packed once, and stays in cache while the whole panel goes past it.
    private const int TileRows = 256;

    // A block of fewer full tiles than this gets narrow ones, so that every thread has some.
    private const int FewestFullTiles = 8;
    private const int NarrowTileRows = 64;

    private static readonly PairRule Rule = PairRule.For<TOriginal, TProjected>();

    private readonly RunOptions _quiet = run.Silent;
    private readonly Dictionary<int, PairTally> _tallies = [];
    private long _pairsDone;
    private volatile bool _gaveUp;

    /// <summary>The scan stops soon after it finds a distortion above this, and its tally is then partial.</summary>
    public double GiveUpAbove { get; init; } = double.PositiveInfinity;

    /// <summary>Small panels cost a little speed, and let a scan give up sooner.</summary>
    public int LargestPanel { get; init; } = 16384;

    private int PanelRows
    {
        get
        {
            long rowBytes = Math.Max(1, Math.Max(DenseRowBytes(original), DenseRowBytes(projected)));
            return (int)Math.Min(LargestPanel, Math.Max(FewestPanelRows, PanelBytes / rowBytes));
        }
    }

    public (long Rows, PairTally Tally) Run()
    {
        long rows = 0;
        foreach (var block in ReadBlocks(end: long.MaxValue))
        {
            var panel = Prepare(block);
            Meet(panel, block);
            foreach (var earlier in ReadBlocks(end: block.Start))
            {
                Meet(panel, earlier);
            }

            rows += block.Rows;
        }

        return (rows, MergeTallies());
    }

    private static long DenseRowBytes<T>(RowSource<T> source)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        source.IsSparse ? 0 : (long)source.Columns * Unsafe.SizeOf<T>();

    /// <summary>A panel's worth of rows at a time, until <paramref name="end"/> or until the scan gives up.</summary>
    private IEnumerable<Block> ReadBlocks(long end)
    {
        if (end == 0)
        {
            yield break;
        }

        using RowCursor<TOriginal> originalRows = new(original, _quiet);
        using RowCursor<TProjected> projectedRows = new(projected, _quiet);
        long start = 0;
        while (start < end && !_gaveUp)
        {
            var block = new Block(originalRows.Take(PanelRows), projectedRows.Take(PanelRows), start);
            block.RequireSameRows();
            if (block.Rows == 0)
            {
                yield break;
            }

            yield return block;
            start += block.Rows;
        }
    }

    private Panel Prepare(Block block)
    {
        block.Original.RequireFinite("original rows", block.Start);
        block.Projected.RequireFinite("projected rows", block.Start);
        return new Panel(
            GramPanel<TOriginal>.CreateFastest(block.Original, Rule.Resolution, _quiet),
            GramPanel<TProjected>.CreateFastest(block.Projected, resolution: 0, _quiet),
            new RowSizes<TOriginal>(block.Original),
            block.Start
        );
    }

    private void Meet(Panel panel, Block block)
    {
        int tileRows = block.Rows >= FewestFullTiles * TileRows ? TileRows : NarrowTileRows;
        int tiles = (block.Rows + tileRows - 1) / tileRows;
        ParallelLoop.For(tiles, _quiet, (tile, worker) =>
        {
            if (!_gaveUp)
            {
                int first = tile * tileRows;
                MeetTile(panel, block.Slice(first, Math.Min(tileRows, block.Rows - first)), TallyOf(worker));
            }
        });
    }

    private void MeetTile(Panel panel, Block tile, PairTally tally)
    {
        using var originalTile = panel.Original.CreateTile(tile.Original);
        using var projectedTile = panel.Projected.CreateTile(tile.Projected);
        var screen = new PairScreen<TOriginal>(
            new(panel.Original.Norms, panel.Original.Scale, originalTile),
            new(panel.Projected.Norms, panel.Projected.Scale, projectedTile),
            new(panel.Sizes, panel.Start),
            new(new RowSizes<TOriginal>(tile.Original), tile.Start),
            Rule,
            tally
        );

        // A row meets only the rows before it.
        int firstAfterTile = (int)Math.Max(0, tile.Start - panel.Start + 1);
        using var memory = new Scratch<float>(2 * Gemm.BlockRows * TileRows);
        var products = memory.AsMatrix(2 * Gemm.BlockRows, TileRows);
        long pairs = 0;
        for (int first = firstAfterTile; first < panel.Rows; first += Gemm.BlockRows)
        {
            int rows = Math.Min(Gemm.BlockRows, panel.Rows - first);
            var before = products.Window(0, 0, rows, tile.Rows);
            var after = products.Window(Gemm.BlockRows, 0, rows, tile.Rows);
            originalTile.Multiply(first, before);
            projectedTile.Multiply(first, after);
            for (int row = 0; row < rows; row++)
            {
                int earlier = (int)Math.Min(tile.Rows, panel.Start + first + row - tile.Start);
                screen.Screen(first + row, before.Row(row)[..earlier], after.Row(row)[..earlier]);
                pairs += earlier;
            }
        }

        if (tally.Worst > GiveUpAbove)
        {
            _gaveUp = true;
        }

        long? allPairs = original.KnownRows * (original.KnownRows - 1) / 2;
        run.Progress?.Report(new("checking pairs", Interlocked.Add(ref _pairsDone, pairs), allPairs));
    }

    private PairTally TallyOf(int worker)
    {
        lock (_tallies)
        {
            if (!_tallies.TryGetValue(worker, out var tally))
            {
                tally = new PairTally();
                _tallies[worker] = tally;
            }

            return tally;
        }
    }

    private PairTally MergeTallies()
    {
        var total = TallyOf(worker: 0);
        foreach (var tally in _tallies.Values.Where(tally => tally != total))
        {
            total.Add(tally);
        }

        return total;
    }

    private sealed record Block(RowMatrix<TOriginal> Original, RowMatrix<TProjected> Projected, long Start)
    {
        public int Rows => Original.Rows;

        public Block Slice(int first, int count) =>
            new(Original.Slice(first, count), Projected.Slice(first, count), Start + first);

        public void RequireSameRows()
        {
            if (Original.Rows == Projected.Rows)
            {
                return;
            }

            string shorter = Original.Rows < Projected.Rows ? "original" : "projected";
            long end = Start + Math.Min(Original.Rows, Projected.Rows);
            throw new InvalidInputException(
                $"The {shorter} rows end after {end}, but the others go on. "
                    + "Each row needs its projection, in the same order."
            );
        }
    }

    private sealed record Panel(
        GramPanel<TOriginal> Original,
        GramPanel<TProjected> Projected,
        RowSizes<TOriginal> Sizes,
        long Start
    )
    {
        public int Rows => Sizes.Rows.Rows;
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// ΠA for the sparse map. Each row of A is added, with a sign, into s rows of the sketch: its targets.
/// </summary>
/// <remarks>
/// A chunk of rows is added in one of two ways. Sorting the map's nonzeros by target sums each target once, in cache.
/// Scattering a strip of columns at a time reads each row of A once. Either way a target takes its rows in order, so
/// the bits do not depend on the way, the chunks or the threads.
/// </remarks>
internal sealed unsafe class SparseSketcher<T>(MapStage stage) : IColumnwiseMap<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Bounds the table of a chunk's nonzeros to about 16 MB.
    private const int MostNonzerosPerChunk = 1 << 22;

    // Sorting reads each row of A s times, so scattering saves little when s is small.
    private const int FewestNonzerosToScatter = 3;

    // Scattering pads a last, narrower strip, which would be much of the work for narrow rows.
    private const int FewestStripsToScatter = 2;

    // Scattering copies each target in and out, so a target must take enough rows to repay that.
    private const long FewestRowsPerTargetToScatter = 8;

    // A sorted chunk is short, so that its rows stay in cache between their s reads. But each chunk visits every
    // target, so it grows until a target takes enough rows to repay the visit.
    private const int UsualSortedRows = 16384;
    private const long RowsPerSortedTarget = 16;

    // A sparse row changes little of its target, so more of them are needed to repay fetching it.
    private const long SparseRowsPerSortedTarget = 64;

    // With one nonzero no row is read twice, so nothing is gained by keeping a chunk in cache.
    private const int SortedRowsWithOneNonzero = 1 << 18;

    // Each thread gets several ranges of targets, so that uneven ranges balance.
    private const int RangesPerThread = 8;

    // The rows whose slots a thread lists at a time. Fewer would balance better, but cost more hand-overs.
    private const int ListedRowsPerPiece = 4096;

    private readonly SparsePattern _pattern = new(stage);

    private int LargestChunkRows => (MostNonzerosPerChunk / _pattern.Nonzeros) + 1;

    /// <summary>The length of the targets' starts, which come first in a table of sorted nonzeros.</summary>
    private int StartsLength => stage.Outputs + 2;

    public DenseMatrix<T> StartSums(int columns) => new(stage.Outputs, columns);

    public void AddRows(RowMatrix<T> rows, long firstRow, DenseMatrix<T> sums, RunOptions run)
    {
        if (!ShouldScatter(rows))
        {
            AddBySorting(rows, firstRow, sums, run);
            return;
        }

        foreach (var (chunk, first) in rows.Cut(LargestChunkRows, run))
        {
            AddByScattering(chunk.ToDense(), firstRow + first, sums, run);
        }
    }

    /// <summary>The sums were made with entries ±1, so they still lack the factor 1/√s.</summary>
    public DenseMatrix<T> FinishSums(DenseMatrix<T> sums, RunOptions run)
    {
        if (_pattern.Nonzeros > 1)
        {
            sums.Scale(T.CreateTruncating(Math.Sqrt(1.0 / _pattern.Nonzeros)), run);
        }

        return sums;
    }

    private bool ShouldScatter(RowMatrix<T> rows)
    {
        long additions = (long)rows.Rows * _pattern.Nonzeros;
        return !rows.IsSparse
            && _pattern.Nonzeros >= FewestNonzerosToScatter
            && rows.Columns >= FewestStripsToScatter * StripScatter<T>.Columns
            && additions >= FewestRowsPerTargetToScatter * stage.Outputs;
    }

    /// <summary>Lists every row's slots, and then shares the strips of columns among the threads.</summary>
    private void AddByScattering(DenseMatrix<T> rows, long firstRow, DenseMatrix<T> sums, RunOptions run)
    {
        using var memory = new Scratch<uint>(((long)rows.Rows * _pattern.Nonzeros) + StripScatter<T>.SlotsAhead);
        var slots = memory.AsMatrix(rows.Rows, _pattern.Nonzeros);
        ParallelLoop.ForRanges(rows.Rows, ListedRowsPerPiece, run, (first, count) =>
            ListSlots(firstRow + first, slots.Slice(first, count))
        );

        using var source = rows.Pin();
        using var target = sums.Pin();
        ParallelLoop.ForRanges(rows.Columns, StripScatter<T>.Columns, run, (firstColumn, columns) =>
        {
            var sourceStrip = source.Raw.Window(0, firstColumn, rows.Rows, columns);
            var targetStrip = target.Raw.Window(0, firstColumn, sums.Rows, columns);
            var loop = new StripScatter<T>(sourceStrip, slots, targetStrip);
            Simd.Run<T, StripScatter<T>>(ref loop);
        });
    }

    /// <summary>
    /// Row i of <paramref name="slots"/> gets the s slots of A's row <paramref name="firstRow"/> + i.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void ListSlots(long firstRow, RawMatrix<uint> slots)
    {
        using var table = new Scratch<ulong>(_pattern.TableLength);
        for (int row = 0; row < slots.Rows; row++)
        {
            int placeInBatch = row % SparsePattern.Batch;
            if (placeInBatch == 0)
            {
                _pattern.DrawConsecutive(firstRow + row, table.Start);
            }

            uint* drawn = SparsePattern.SlotsOf(table.Start, placeInBatch);
            for (int block = 0; block < slots.Columns; block++)
            {
                slots[row][block] = drawn[block * SparsePattern.SlotStride];
            }
        }
    }

    /// <summary>Each thread sorts one chunk of a group. The group's chunks are then added in order.</summary>
    private void AddBySorting(RowMatrix<T> rows, long firstRow, DenseMatrix<T> sums, RunOptions run)
    {
        int chunkRows = SortedChunkRows(rows.IsSparse ? SparseRowsPerSortedTarget : RowsPerSortedTarget);
        int chunks = (int)(((long)rows.Rows + chunkRows - 1) / chunkRows);
        int chunksPerGroup = ParallelLoop.Workers(chunks, run);
        long nonzerosPerChunk = (long)Math.Min(chunkRows, rows.Rows) * _pattern.Nonzeros;
        long tableLength = StartsLength + nonzerosPerChunk + SignedRowSums<T>.Lookahead;

        using var tables = new Scratch<int>(chunksPerGroup * tableLength);
        using var target = sums.Pin();
        for (int firstChunk = 0; firstChunk < chunks; firstChunk += chunksPerGroup)
        {
            var sorted = new SignedRowSums<T>[Math.Min(chunksPerGroup, chunks - firstChunk)];
            ParallelLoop.For(sorted.Length, run, (i, _) =>
            {
                int first = (firstChunk + i) * chunkRows;
                int count = Math.Min(chunkRows, rows.Rows - first);
                sorted[i] = SortByTarget(firstRow + first, count, tables.Start + (i * tableLength));
            });

            for (int i = 0; i < sorted.Length; i++)
            {
                int first = (firstChunk + i) * chunkRows;
                int count = Math.Min(chunkRows, rows.Rows - first);
                AddSortedChunk(rows.Slice(first, count), sorted[i], target.Raw, run);
            }
        }
    }

    private int SortedChunkRows(long rowsPerTarget)
    {
        if (_pattern.Nonzeros == 1)
        {
            return Math.Min(SortedRowsWithOneNonzero, LargestChunkRows);
        }

        long rowsToFillTargets = rowsPerTarget * stage.Outputs / _pattern.Nonzeros;
        long wanted = Math.Max(UsualSortedRows, rowsToFillTargets);
        return (int)Math.Min(wanted, LargestChunkRows);
    }

    /// <summary>A counting sort. Drawing the pattern twice is cheaper than storing it.</summary>
    private SignedRowSums<T> SortByTarget(long firstRow, int rows, int* table)
    {
        int* starts = table;
        uint* entries = (uint*)table + StartsLength;

        // Count target t's nonzeros in starts[t + 2]. The running total then leaves its start in starts[t + 1].
        new Span<int>(starts, StartsLength).Clear();
        VisitNonzeros(firstRow, rows, cursors: starts + 2, entries: null);
        for (int i = 2; i < StartsLength; i++)
        {
            starts[i] += starts[i - 1];
        }

        // Placing the nonzeros moves starts[t + 1] on to the end of target t, which is the start of target t + 1.
        VisitNonzeros(firstRow, rows, cursors: starts + 1, entries);

        // The kernel reads a few entries past the last, to prefetch their rows.
        uint* end = entries + ((long)rows * _pattern.Nonzeros);
        new Span<uint>(end, SignedRowSums<T>.Lookahead).Clear();
        return new SignedRowSums<T>(starts, entries);
    }

    /// <summary>
    /// Advances the cursor of each nonzero's target. Unless <paramref name="entries"/> is null, the nonzero's row of A
    /// and its sign are recorded where the cursor stood.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void VisitNonzeros(long firstRow, int rows, int* cursors, uint* entries)
    {
        using var slots = new Scratch<ulong>(_pattern.TableLength);
        for (int first = 0; first < rows; first += SparsePattern.Batch)
        {
            _pattern.DrawConsecutive(firstRow + first, slots.Start);
            int count = Math.Min(SparsePattern.Batch, rows - first);
            for (int block = 0; block < _pattern.Nonzeros; block++)
            {
                for (int i = 0; i < count; i++)
                {
                    uint slot = SparsePattern.SlotsOf(slots.Start, i)[block * SparsePattern.SlotStride];
                    int* cursor = cursors + (slot >> 1);
                    int at = *cursor;
                    *cursor = at + 1;
                    if (entries != null)
                    {
                        entries[at] = ((uint)(first + i) << 1) | (slot & 1);
                    }
                }
            }
        }
    }

    /// <summary>Threads split the targets, so no two of them write to the same row.</summary>
    private static void AddSortedChunk(RowMatrix<T> rows, SignedRowSums<T> sorted, RawMatrix<T> target, RunOptions run)
    {
        int ranges = Math.Min(target.Rows, RangesPerThread * run.Threads);
        int rangeRows = (target.Rows + ranges - 1) / ranges;
        if (rows is SparseMatrix<T> sparse)
        {
            using var csr = sparse.Pin();
            ParallelLoop.ForRanges(target.Rows, rangeRows, run, (first, count) =>
                sorted.From(first).AddSparse(csr, target.Slice(first, count))
            );
            return;
        }

        using var dense = rows.ToDense().Pin();
        ParallelLoop.ForRanges(target.Rows, rangeRows, run, (first, count) =>
            sorted.From(first).AddDense(dense.Raw, target.Slice(first, count))
        );
    }
}

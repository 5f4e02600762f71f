using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// ΠA for the sparse map. A chunk's nonzeros are either sorted by target, so that each target row is summed once in
/// cache, or scattered a strip of columns at a time, so that each row of A is read once. Either way a target takes
/// its rows in order, so the bits depend on neither the way, the chunks nor the threads.
/// </summary>
internal sealed unsafe class SparseSketcher<T>(MapStage stage) : IColumnwiseMap<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int EntriesPerTarget = 16;

    private readonly SparsePattern _pattern = new(stage);

    public DenseMatrix<T> StartSums(int columns) => new(stage.Outputs, columns);

    public void AddRows(RowMatrix<T> rows, long firstRow, DenseMatrix<T> sums, RunOptions run)
    {
        int s = _pattern.Nonzeros,
            largestChunk = ((1 << 22) / s) + 1;
        if (
            rows is DenseMatrix<T> dense
            && s > 2
            && rows.Columns >= 2 * StripScatter<T>.Columns
            && (long)rows.Rows * s >= 8L * stage.Outputs
        )
        {
            foreach (var (chunk, first) in dense.Cut(largestChunk, run))
            {
                Scatter(chunk.ToDense(), firstRow + first, sums, run);
            }

            return;
        }

        // With one nonzero no row is read twice, so nothing is gained by keeping a chunk in cache.
        int chunkRows = (int)
            Math.Min(s == 1 ? 1 << 18 : Math.Max(16384, (long)EntriesPerTarget * stage.Outputs / s), largestChunk);
        int chunks = (int)(((long)rows.Rows + chunkRows - 1) / chunkRows),
            together = ParallelLoop.Workers(chunks, run);
        long tableLength = stage.Outputs + 2L + ((long)Math.Min(chunkRows, rows.Rows) * s) + SignedRowSums<T>.Lookahead;
        using var tables = new Scratch<int>(together * tableLength);
        using var target = sums.Pin();
        for (int group = 0; group < chunks; group += together)
        {
            RowMatrix<T> Chunk(int i) =>
                rows.Slice((group + i) * chunkRows, Math.Min(chunkRows, rows.Rows - ((group + i) * chunkRows)));
            var sorted = new SignedRowSums<T>[Math.Min(together, chunks - group)];
            ParallelLoop.For(sorted.Length, run, (i, _) =>
                sorted[i] = SortByTarget(
                    firstRow + ((long)(group + i) * chunkRows),
                    Chunk(i).Rows,
                    tables.Start + (i * tableLength)
                )
            );
            for (int i = 0; i < sorted.Length; i++)
            {
                AddChunk(Chunk(i), sorted[i], target.Raw, run);
            }
        }
    }

    public DenseMatrix<T> FinishSums(DenseMatrix<T> sums, RunOptions run)
    {
        if (_pattern.Nonzeros > 1)
        {
            sums.Scale(T.CreateTruncating(Math.Sqrt(1.0 / _pattern.Nonzeros)), run);
        }

        return sums;
    }

    private static void AddChunk(RowMatrix<T> rows, SignedRowSums<T> sorted, RawMatrix<T> target, RunOptions run)
    {
        int ranges = Math.Min(target.Rows, 8 * run.Threads),
            rangeRows = (target.Rows + ranges - 1) / ranges;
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

    private void Scatter(DenseMatrix<T> rows, long firstRow, DenseMatrix<T> sums, RunOptions run)
    {
        using var memory = new Scratch<uint>((long)rows.Rows * _pattern.Nonzeros);
        var slots = memory.AsMatrix(rows.Rows, _pattern.Nonzeros);
        ParallelLoop.ForRanges(rows.Rows, 4096, run, (first, count) =>
            List(firstRow + first, slots.Slice(first, count))
        );
        using PinnedMatrix<T> source = rows.Pin(),
            target = sums.Pin();
        ParallelLoop.ForRanges(rows.Columns, StripScatter<T>.Columns, run, (column, columns) =>
        {
            var loop = new StripScatter<T>(
                source.Raw.Window(0, column, rows.Rows, columns),
                slots,
                target.Raw.Window(0, column, sums.Rows, columns)
            );
            Simd.Run<T, StripScatter<T>>(ref loop);
        });
    }

    [MethodImpl(Compile.Hot)]
    private void List(long firstRow, RawMatrix<uint> slots)
    {
        using var table = new Scratch<ulong>(_pattern.TableLength);
        for (int row = 0; row < slots.Rows; row++)
        {
            if (row % SparsePattern.Batch == 0)
            {
                _pattern.DrawConsecutive(firstRow + row, table.Start);
            }

            for (int block = 0; block < slots.Columns; block++)
            {
                slots[row][block] = SparsePattern.SlotsOf(table.Start, row % SparsePattern.Batch)[
                    block * SparsePattern.SlotStride
                ];
            }
        }
    }

    /// <summary>A counting sort. Drawing the pattern twice is cheaper than storing it.</summary>
    private SignedRowSums<T> SortByTarget(long firstRow, int rows, int* table)
    {
        int* starts = table;
        uint* entries = (uint*)table + stage.Outputs + 2;
        new Span<int>(starts, stage.Outputs + 2).Clear();
        Visit(firstRow, rows, starts + 2, null);
        for (int t = 2; t < stage.Outputs + 2; t++)
        {
            starts[t] += starts[t - 1];
        }

        Visit(firstRow, rows, starts + 1, entries);
        new Span<uint>(entries + ((long)rows * _pattern.Nonzeros), SignedRowSums<T>.Lookahead).Clear();
        return new(starts, entries);
    }

    /// <summary>Advances each nonzero's target's cursor, and records the nonzero there unless <paramref name="entries"/> is null.</summary>
    [MethodImpl(Compile.Hot)]
    private void Visit(long firstRow, int rows, int* cursors, uint* entries)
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
                    int at = cursors[slot >> 1]++;
                    if (entries != null)
                    {
                        entries[at] = ((uint)(first + i) << 1) | (slot & 1);
                    }
                }
            }
        }
    }
}

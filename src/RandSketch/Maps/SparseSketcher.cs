using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// ΠA for the sparse map. The nonzeros of a chunk of rows are sorted by target, so each target row is summed
/// once, in cache. It takes its rows in order, so the bits depend on neither chunks nor threads.
/// </summary>
internal sealed unsafe class SparseSketcher<T>(MapStage stage) : IColumnwiseMap<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int EntriesPerTarget = 16;

    private readonly SparsePattern _pattern = new(stage);

    public DenseMatrix<T> StartSums(int columns) => new(stage.Outputs, columns);

    public void AddRows(RowMatrix<T> rows, long firstRow, DenseMatrix<T> sums, RunOptions run)
    {
        // With one nonzero no row is read twice, so nothing is gained by keeping a chunk in cache.
        int s = _pattern.Nonzeros;
        int chunkRows = s == 1 ? 1 << 18 : (int)Math.Clamp((long)EntriesPerTarget * stage.Outputs / s, Math.Min(16384, (1 << 22) / s) + 1, (1 << 24) / s + 1);
        int chunks = (int)(((long)rows.Rows + chunkRows - 1) / chunkRows), together = ParallelLoop.Workers(chunks, run);
        long tableLength = stage.Outputs + 2L + ((long)Math.Min(chunkRows, rows.Rows) * s) + SignedRowSums<T>.Lookahead;
        using var tables = new Scratch<int>(together * tableLength);
        using var target = sums.Pin();
        for (int group = 0; group < chunks; group += together)
        {
            RowMatrix<T> Chunk(int i) => rows.Slice((group + i) * chunkRows, Math.Min(chunkRows, rows.Rows - ((group + i) * chunkRows)));
            var sorted = new SignedRowSums<T>[Math.Min(together, chunks - group)];
            ParallelLoop.For(sorted.Length, run, (i, _) => sorted[i] = SortByTarget(firstRow + ((long)(group + i) * chunkRows), Chunk(i).Rows, tables.Start + (i * tableLength)));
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

    private void AddChunk(RowMatrix<T> rows, SignedRowSums<T> sorted, RawMatrix<T> target, RunOptions run)
    {
        int ranges = Math.Min(target.Rows, 8 * run.Threads), rangeRows = (target.Rows + ranges - 1) / ranges;
        if (rows is SparseMatrix<T> sparse)
        {
            using var csr = sparse.Pin();
            ParallelLoop.ForRanges(target.Rows, rangeRows, run, (first, count) => sorted.From(first).AddSparse(csr, target.Slice(first, count)));
            return;
        }

        // Each row is read s times, so a strip of columns is finished while the chunk's part of it is cached.
        using var dense = rows.ToDense().Pin();
        int width = _pattern.Nonzeros == 1 ? Math.Max(1, rows.Columns) : SignedRowSums<T>.StripColumns;
        ranges = (target.Rows + rangeRows - 1) / rangeRows;
        ParallelLoop.For((rows.Columns + width - 1) / width * ranges, run, (piece, _) =>
        {
            int column = piece / ranges * width, columns = Math.Min(width, rows.Columns - column), first = piece % ranges * rangeRows;
            sorted.From(first).AddDense(dense.Raw.Window(0, column, rows.Rows, columns), target.Window(first, column, Math.Min(rangeRows, target.Rows - first), columns));
        });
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

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Runs an engine on a few rows at a time, and hands each result on while it is still in cache.</summary>
internal static class BatchedMap
{
    // A batch's results are kept this small so that they are still in cache when they are handed on.
    private const int BatchBytes = 256 << 10;

    // An engine that needs more rows to run at full speed gets them, until their results take this much memory.
    private const int LargestBatchBytes = 16 << 20;

    /// <summary>Takes one mapped row, which it may overwrite. It is called from several threads at once.</summary>
    public delegate void Finish<T>(int row, Span<T> mapped);

    /// <summary>
    /// Sparse rows may be narrower than the engine, and wider too if <paramref name="takesAnyColumn"/>.
    /// </summary>
    public static void Apply<T>(
        MapEngine<T> engine,
        RowMatrix<T> rows,
        bool takesAnyColumn,
        RunOptions run,
        Finish<T> finish
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool sparseRowsFit = rows.Columns <= engine.Inputs || takesAnyColumn;
        bool fits = rows.IsSparse ? sparseRowsFit : rows.Columns == engine.Inputs;
        if (!fits)
        {
            throw new InvalidInputException(
                $"The rows have {rows.Columns} columns, but the map takes {engine.Inputs}."
            );
        }

        engine.Prepare(rows, run);
        using var dense = rows.IsSparse ? default : rows.ToDense().Pin();
        ParallelLoop.ForRanges(rows.Rows, BatchRows(engine), run, (first, count) =>
        {
            using var memory = new Scratch<T>((long)count * engine.Outputs);
            var mapped = memory.AsMatrix(count, engine.Outputs);
            if (rows is SparseMatrix<T> sparse)
            {
                engine.Apply(sparse.Slice(first, count), mapped);
            }
            else
            {
                engine.Apply(dense.Raw.Slice(first, count), mapped);
            }

            for (int row = 0; row < count; row++)
            {
                if (Finite.IndexOfNonFinite<T>(mapped.Row(row)) >= 0)
                {
                    throw MapRunner.ExplainNotFinite(rows, first + row, firstRow: 0);
                }

                finish(first + row, mapped.Row(row));
            }
        });
    }

    private static int BatchRows<T>(MapEngine<T> engine)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int rowsInCache = BatchBytes / Unsafe.SizeOf<T>() / engine.Outputs;
        int mostRows = Math.Max(1, LargestBatchBytes / Unsafe.SizeOf<T>() / engine.Outputs);
        int rowsForSpeed = Math.Min(engine.EfficientRows, mostRows);
        return Math.Max(rowsInCache, rowsForSpeed);
    }
}

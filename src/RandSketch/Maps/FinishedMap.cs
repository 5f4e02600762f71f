using System.Numerics;

namespace RandSketch;

/// <summary>Runs an engine on a few rows at a time, and hands each result on while it is still in cache.</summary>
internal static unsafe class FinishedMap
{
    private const int BatchBytes = 256 << 10;

    public delegate void Finish<T>(int row, Span<T> mapped);

    /// <summary>Sparse rows may be narrower than the engine, and wider too if <paramref name="takesAnyColumn"/>.</summary>
    public static void Apply<T>(
        MapEngine<T> engine,
        RowMatrix<T> rows,
        bool takesAnyColumn,
        RunOptions run,
        Finish<T> finish
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (rows.IsSparse ? rows.Columns > engine.Inputs && !takesAnyColumn : rows.Columns != engine.Inputs)
        {
            throw new InvalidInputException(
                $"The rows have {rows.Columns} columns, but the map takes {engine.Inputs}."
            );
        }

        engine.Prepare(rows, run);
        int batch = Math.Max(
            BatchBytes / sizeof(T) / engine.Outputs,
            Math.Min(engine.EfficientRows, Math.Max(1, (16 << 20) / sizeof(T) / engine.Outputs))
        );
        using var dense = rows.IsSparse ? default : rows.ToDense().Pin();
        ParallelLoop.ForRanges(rows.Rows, batch, run, (first, count) =>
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
                finish(
                    first + row,
                    Finite.IndexOfOther<T>(mapped.Row(row)) < 0
                        ? mapped.Row(row)
                        : throw MapRunner.Explain(rows, first + row, 0)
                );
            }
        });
    }
}

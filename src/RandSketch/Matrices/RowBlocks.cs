using System.Numerics;

namespace RandSketch;

/// <summary>A block of rows, and the number of its first.</summary>
internal readonly record struct NumberedRows<T>(RowMatrix<T> Rows, long First)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>Passes whose blocks are cut at fixed row numbers, so that sums do not depend on how a source batches its rows.</summary>
internal static unsafe class RowBlocks
{
    private const long GatheredBytes = 32 << 20;
    private const int GatheredSparseRows = 16384;

    /// <summary>Every block but the last has a multiple of <paramref name="multiple"/> rows. Rows in memory come as one block.</summary>
    public static IEnumerable<NumberedRows<T>> Aligned<T>(
        this RowSource<T> source,
        int multiple,
        RunOptions run,
        string? stage = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long rows =
            source is RowMatrix<T> matrix ? matrix.Rows + (long)multiple
            : source.IsSparse ? GatheredSparseRows
            : GatheredBytes / Math.Max(1, (long)source.Columns * sizeof(T));
        return source.Cut((int)Math.Clamp(rows / multiple * multiple, multiple, int.MaxValue), run, stage);
    }

    /// <summary>Every block but the last has <paramref name="rows"/> rows.</summary>
    public static IEnumerable<NumberedRows<T>> Cut<T>(
        this RowSource<T> source,
        int rows,
        RunOptions run,
        string? stage = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var cursor = new RowCursor<T>(source, run.Silent);
        for (long first = 0; cursor.Take(rows) is { Rows: > 0 } block; first += block.Rows)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            yield return new(block, first);
            if (stage is not null)
            {
                run.Progress?.Report(new(stage, first + block.Rows, source.KnownRows));
            }
        }
    }

    /// <summary>The rows in memory if they are few, so that later passes need not read or work them out again; else the source itself.</summary>
    public static RowSource<T> HeldIfSmall<T>(this RowSource<T> source, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const long HeldBytes = 48 << 20;
        if (!source.CanReread || source is RowMatrix<T> || (!source.IsSparse && source.KnownRows is not null))
        {
            return source.CanReread && (double?)source.KnownRows * source.Columns * sizeof(T) <= HeldBytes
                ? source.ReadAll(run)
                : source;
        }

        var held = new RowBuffer<T>(source.Columns, source.IsSparse);
        foreach (var block in source.ReadBlocks(run))
        {
            if (held.AsMatrix().Bytes + block.Bytes > HeldBytes)
            {
                return source;
            }

            held.Append(block);
        }

        return held.AsMatrix();
    }

    /// <summary>Explains a result that is not finite: by the cell at fault if there is one, else as an overflow.</summary>
    public static InvalidInputException ExplainNotFinite<T>(this RowSource<T> source, string? name, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (var (rows, first) in source.CanReread ? source.Aligned(1, run) : [])
        {
            rows.RequireFinite(name, first);
        }

        return new(
            $"{(name is null ? "The" : name + ": the")} values overflow {ElementType.Name<T>()} when they are summed. Scale the data down."
        );
    }
}

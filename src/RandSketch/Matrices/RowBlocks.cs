using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>A block of rows, and the number of its first.</summary>
internal readonly record struct NumberedRows<T>(RowMatrix<T> Rows, long First)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>
/// Passes whose blocks are cut at fixed row numbers, so that sums do not depend on how a source batches its rows.
/// </summary>
internal static class RowBlocks
{
    // The size of a block of dense rows. Larger blocks take more memory, and smaller ones more calls.
    private const long GatheredBytes = 32 << 20;

    // The size of sparse rows is not known beforehand, so their blocks are bounded by count.
    private const int GatheredSparseRows = 16384;

    // A dense piece takes 4 MB as doubles.
    private const int PieceElements = 1 << 19;

    // A source this small is always held, which saves later passes from reading it again.
    private const long SmallBytes = 48 << 20;

    /// <summary>
    /// Every block but the last has a multiple of <paramref name="multiple"/> rows. Rows in memory come as one block.
    /// </summary>
    public static IEnumerable<NumberedRows<T>> Aligned<T>(
        this RowSource<T> source,
        int multiple,
        RunOptions run,
        string? stage = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long wholeMultiples = PreferredBlockRows(source, multiple) / multiple;
        int blockRows = (int)Math.Clamp(wholeMultiples * multiple, multiple, int.MaxValue);
        return source.Cut(blockRows, run, stage);
    }

    /// <summary>
    /// Every block but the last has <paramref name="rows"/> rows. Progress is reported if a <paramref name="stage"/> is
    /// named.
    /// </summary>
    public static IEnumerable<NumberedRows<T>> Cut<T>(
        this RowSource<T> source,
        int rows,
        RunOptions run,
        string? stage = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var cursor = new RowCursor<T>(source, run.Silent);
        long first = 0;
        var block = cursor.Take(rows);
        while (block.Rows > 0)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            yield return new NumberedRows<T>(block, first);

            first += block.Rows;
            if (stage is not null)
            {
                run.Progress?.Report(new WorkProgress(stage, first, source.KnownRows));
            }

            block = cursor.Take(rows);
        }
    }

    /// <summary>Blocks that are small enough to copy, even from rows in memory.</summary>
    public static IEnumerable<NumberedRows<T>> InPieces<T>(
        this RowSource<T> source,
        RunOptions run,
        string? stage = null
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        source.Cut(
            source.IsSparse ? GatheredSparseRows : Math.Max(1, PieceElements / Math.Max(1, source.Columns)),
            run,
            stage
        );

    /// <summary>
    /// Reads a small source into memory, so that later passes need not read it or work it out again. A large source or
    /// a stream is returned as it is.
    /// </summary>
    public static RowSource<T> HeldIfSmall<T>(this RowSource<T> source, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => source.HeldUpTo(SmallBytes, run);

    /// <summary>The same for any source that leaves most of the memory free. A stream is always held.</summary>
    /// <param name="source">The rows.</param>
    /// <param name="run">How to run.</param>
    /// <param name="processes">Those that may share the machine's memory.</param>
    public static RowSource<T> HeldForPasses<T>(this RowSource<T> source, RunOptions run, int? processes)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        source.CanReread
            ? source.HeldUpTo(Math.Max(SmallBytes, MemoryLimit.ComfortableBytes / (processes ?? 1)), run)
            : source.ReadAll(run);

    private static RowSource<T> HeldUpTo<T>(this RowSource<T> source, long mostBytes, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!source.CanReread || source is RowMatrix<T>)
        {
            return source;
        }

        if (!source.IsSparse && source.KnownRows is { } rows)
        {
            double bytes = (double)rows * source.Columns * Unsafe.SizeOf<T>();
            return bytes <= mostBytes ? source.ReadAll(run) : source;
        }

        // Only reading the rows can tell their size.
        var held = new RowBuffer<T>(source.Columns, source.IsSparse);
        foreach (var block in source.ReadBlocks(run))
        {
            if (held.AsMatrix().Bytes + block.Bytes > mostBytes)
            {
                return source;
            }

            held.Append(block);
        }

        return held.AsMatrix();
    }

    /// <summary>
    /// Explains a result that is not finite. If a second pass finds NaN or infinity, this throws and names the cell.
    /// Otherwise it returns the error for an overflow.
    /// </summary>
    public static InvalidInputException ExplainNotFinite<T>(this RowSource<T> source, string? name, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (source.CanReread)
        {
            foreach (var (rows, first) in source.Aligned(1, run))
            {
                rows.RequireFinite(name, first);
            }
        }

        return SumsOverflow<T>(name);
    }

    /// <summary>The error for finite values whose sums are not finite.</summary>
    public static InvalidInputException SumsOverflow<T>(string? name)
    {
        string values = name is null ? "The values" : $"{name}: the values";
        return new InvalidInputException(
            $"{values} overflow {ElementType.Name<T>()} when they are summed. Scale the data down."
        );
    }

    /// <summary>The rows for a block, before they are rounded down to a multiple.</summary>
    private static long PreferredBlockRows<T>(RowSource<T> source, int multiple)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (source is RowMatrix<T> matrix)
        {
            // Even rounded down, this covers the whole matrix.
            return matrix.Rows + (long)multiple;
        }

        if (source.IsSparse)
        {
            return GatheredSparseRows;
        }

        long rowBytes = Math.Max(1, (long)source.Columns * Unsafe.SizeOf<T>());
        return GatheredBytes / rowBytes;
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The door to an engine: checks shapes, shares rows among threads, and refuses results that are not finite.</summary>
internal static unsafe class MapRunner
{
    // About 0.3 ms of work: long enough to hide the hand-over, short enough to balance.
    private const double PieceCost = 3e7;

    public static void Apply<T>(MapEngine<T> engine, ReadOnlySpan<T> vector, Span<T> destination, bool transpose)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireWidths(engine, vector.Length, destination.Length, transpose);
        if (vector.Overlaps(destination))
        {
            using var copy = new Scratch<T>(vector.Length);
            vector.CopyTo(copy.Span);
            Apply(engine, copy.Span, destination, transpose);
            return;
        }

        fixed (
            T* from = vector,
                to = destination
        )
        {
            ApplyDense(
                engine,
                new(from, 1, vector.Length, vector.Length),
                new(to, 1, destination.Length, destination.Length),
                transpose
            );
        }

        if (Finite.IndexOfOther<T>(destination) >= 0)
        {
            throw Explain(new DenseMatrix<T>(vector.ToArray(), 1, vector.Length), 0, 0);
        }
    }

    /// <summary>Errors number the rows from <paramref name="firstRow"/>; if it is null, the caller checks the result. Sparse rows must already be known to fit.</summary>
    public static void Apply<T>(
        MapEngine<T> engine,
        RowMatrix<T> rows,
        DenseMatrix<T> destination,
        bool transpose,
        RunOptions run,
        long? firstRow = 0
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireWidths(engine, rows.IsSparse ? engine.Inputs : rows.Columns, destination.Columns, transpose);
        if (destination.Rows != rows.Rows)
        {
            throw new ArgumentException(
                $"The destination has {destination.Rows} rows, but {rows.Rows} are needed.",
                nameof(destination)
            );
        }

        var sparse = rows as SparseMatrix<T>;
        using var input = sparse is null ? rows.ToDense().Pin() : default;
        using var output = destination.Pin();
        if (input.Raw.Overlaps(output.Raw))
        {
            throw new ArgumentException("The destination shares memory with the rows.", nameof(destination));
        }

        engine.Prepare(rows, run);
        long done = 0;
        ParallelLoop.ForRanges(rows.Rows, PieceRows(engine, rows, run), run, (first, count) =>
        {
            var target = output.Raw.Slice(first, count);
            if (sparse is null)
            {
                ApplyDense(engine, input.Raw.Slice(first, count), target, transpose);
            }
            else
            {
                engine.Apply(sparse.Slice(first, count), target);
            }

            // Every input reaches some output, so a look at the short side finds NaN and infinity in the long one.
            if (firstRow is { } numberedFrom && FirstRowNotFinite(target) is >= 0 and int row)
            {
                throw Explain(rows, first + row, numberedFrom);
            }

            run.Progress?.Report(new("projecting", Interlocked.Add(ref done, count), rows.Rows));
        });
    }

    [MethodImpl(Compile.Hot)]
    private static int FirstRowNotFinite<T>(RawMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Rows without gaps between them are cleared in one sweep.
        bool cleared =
            rows.Stride == rows.Columns
            && (long)rows.Rows * rows.Columns <= int.MaxValue
            && Finite.IndexOfOther(new ReadOnlySpan<T>(rows.Start, rows.Rows * rows.Columns)) < 0;
        for (int row = 0; row < rows.Rows && !cleared; row++)
        {
            if (Finite.IndexOfOther<T>(rows.Row(row)) >= 0)
            {
                return row;
            }
        }

        return -1;
    }

    private static void ApplyDense<T>(MapEngine<T> engine, RawMatrix<T> input, RawMatrix<T> output, bool transpose)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (transpose)
        {
            engine.ApplyTranspose(input, output);
        }
        else
        {
            engine.Apply(input, output);
        }
    }

    private static int PieceRows<T>(MapEngine<T> engine, RowMatrix<T> rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double share = Math.Max(1, Math.Ceiling((double)rows.Rows / run.Threads));
        double entries = rows is SparseMatrix<T> sparse
            ? sparse.StoredEntries / Math.Max(1.0, rows.Rows)
            : engine.Inputs;
        double wanted = PieceCost / Math.Max(engine.Cost(entries), 1000);
        return (int)(
            engine.Regenerates && !rows.IsSparse
                ? share
                : Math.Max(Math.Min(engine.EfficientRows, share), Math.Min(wanted, Math.Max(share, wanted / 8)))
        );
    }

    private static void RequireWidths<T>(MapEngine<T> engine, int given, int destination, bool transpose)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int takes, int gives) = transpose ? (engine.Outputs, engine.Inputs) : (engine.Inputs, engine.Outputs);
        if (given != takes)
        {
            throw new InvalidInputException(
                $"The vectors have {given} numbers, but the map{(transpose ? "'s transpose" : "")} takes {takes}."
            );
        }

        if (destination != gives)
        {
            throw new ArgumentException(
                $"The destination has room for {destination} numbers a vector, but {gives} are needed.",
                nameof(destination)
            );
        }
    }

    public static InvalidInputException Explain<T>(RowMatrix<T> rows, int row, long firstRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long number = firstRow + row;
        rows.Slice(row, 1).RequireFinite(null, number);
        return new(
            $"row {number + 1} (index {number}): the result overflows {ElementType.Name<T>()}. Scale the data down{(typeof(T) == typeof(float) ? ", or use float64" : "")}."
        );
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Runs an engine safely. It checks shapes, shares the rows among threads, and refuses results that are not finite.
/// </summary>
internal static unsafe class MapRunner
{
    // A thread takes about 0.3 ms of work at a time. That is long enough to hide the hand-over, and short enough to
    // balance the threads. The unit is that of MapEngine.Cost.
    private const double PieceCost = 3e7;

    // A piece may shrink by this factor to give every thread one. Below that, fewer threads are used.
    private const double MostPieceShrinkage = 8;

    // No row is counted as cheaper than this, which bounds the rows in a piece.
    private const double LeastRowCost = 1000;

    /// <summary>Maps one vector on the calling thread, and allocates nothing. The destination may overlap it.</summary>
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

        fixed (T* from = vector)
        fixed (T* to = destination)
        {
            var input = new RawMatrix<T>(from, 1, vector.Length, vector.Length);
            var output = new RawMatrix<T>(to, 1, destination.Length, destination.Length);
            ApplyDense(engine, input, output, transpose);
        }

        if (Finite.IndexOfNonFinite<T>(destination) >= 0)
        {
            var asMatrix = new DenseMatrix<T>(vector.ToArray(), 1, vector.Length);
            throw ExplainNotFinite(asMatrix, row: 0, firstRow: 0);
        }
    }

    /// <summary>
    /// Maps each row. Errors number the rows from <paramref name="firstRow"/>. If that is null, the result is not
    /// checked for NaN and infinity. The caller must already have checked the width of sparse rows.
    /// </summary>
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
        int width = rows.IsSparse ? engine.Inputs : rows.Columns;
        RequireWidths(engine, width, destination.Columns, transpose);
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

            if (firstRow is not null)
            {
                // Every input reaches some output, so checking the outputs also finds NaN and infinity in the inputs.
                int badRow = FirstRowNotFinite(target);
                if (badRow >= 0)
                {
                    throw ExplainNotFinite(rows, first + badRow, firstRow.Value);
                }
            }

            if (run.Progress is { } progress)
            {
                long doneSoFar = Interlocked.Add(ref done, count);
                progress.Report(new WorkProgress("projecting", doneSoFar, rows.Rows));
            }
        });
    }

    /// <summary>
    /// Explains why a row's result is not finite. If the row holds NaN or infinity, this throws and names the cell.
    /// Otherwise it returns the error for an overflow.
    /// </summary>
    public static InvalidInputException ExplainNotFinite<T>(RowMatrix<T> rows, int row, long firstRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long index = firstRow + row;
        rows.Slice(row, 1).RequireFinite(null, index);

        string remedy = typeof(T) == typeof(float) ? "Scale the data down, or use float64." : "Scale the data down.";
        return new InvalidInputException(
            $"row {index + 1} (index {index}): the result overflows {ElementType.Name<T>()}. {remedy}"
        );
    }

    /// <summary>The first row that holds NaN or infinity, or -1.</summary>
    [MethodImpl(Compile.Hot)]
    private static int FirstRowNotFinite<T>(RawMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Rows without gaps between them are checked in one sweep.
        long entries = (long)rows.Rows * rows.Columns;
        bool isOneSpan = rows.Stride == rows.Columns && entries <= int.MaxValue;
        if (isOneSpan && Finite.IndexOfNonFinite(new ReadOnlySpan<T>(rows.Start, (int)entries)) < 0)
        {
            return -1;
        }

        for (int row = 0; row < rows.Rows; row++)
        {
            if (Finite.IndexOfNonFinite<T>(rows.Row(row)) >= 0)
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

    /// <summary>The rows that a thread takes at a time.</summary>
    private static int PieceRows<T>(MapEngine<T> engine, RowMatrix<T> rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double rowsPerThread = Math.Max(1, Math.Ceiling((double)rows.Rows / run.Threads));
        if (engine.Regenerates && !rows.IsSparse)
        {
            // Each piece generates the whole map, so each thread gets only one.
            return (int)rowsPerThread;
        }

        double entriesPerRow = engine.Inputs;
        if (rows is SparseMatrix<T> sparse)
        {
            entriesPerRow = sparse.StoredEntries / Math.Max(1.0, rows.Rows);
        }

        double rowCost = Math.Max(engine.Cost(entriesPerRow), LeastRowCost);
        double idealRows = PieceCost / rowCost;
        double balancedRows = Math.Clamp(rowsPerThread, idealRows / MostPieceShrinkage, idealRows);
        double efficientRows = Math.Min(engine.EfficientRows, rowsPerThread);
        return (int)Math.Max(efficientRows, balancedRows);
    }

    private static void RequireWidths<T>(MapEngine<T> engine, int given, int destination, bool transpose)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int takes = transpose ? engine.Outputs : engine.Inputs;
        if (given != takes)
        {
            string applied = transpose ? "the map's transpose" : "the map";
            throw new InvalidInputException($"The vectors have {given} numbers, but {applied} takes {takes}.");
        }

        int gives = transpose ? engine.Inputs : engine.Outputs;
        if (destination != gives)
        {
            throw new ArgumentException(
                $"The destination has room for {destination} numbers a vector, but {gives} are needed.",
                nameof(destination)
            );
        }
    }
}

using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>A result as an array: its NumPy type, and its width, which is null for an array of one axis.</summary>
internal readonly record struct ResultArray(string Descriptor, int? Width);

/// <summary>
/// Writes a command's result that is not a matrix of vectors. A table format gets records with named columns, and .npy
/// gets a bare array. Like a matrix, the result replaces its target only on <see cref="Commit"/>.
/// </summary>
internal sealed class ResultWriter : IDisposable
{
    // Records are written a block at a time, so that threads can share the spelling. This bounds what waits.
    private const int RecordsAtOnce = 4096;

    private readonly WriteContext _context;
    private readonly RunOptions _run;

    // For a table format.
    private readonly FormatWriter<double>? _table;
    private readonly List<Cell[]> _pending = [];

    // For .npy.
    private readonly NpyOutput? _npy;
    private ResultArray _array;
    private long _arrayRows;

    public ResultWriter(string path, WriteOptions options, IReadOnlyList<IdentityColumn> columns, RunOptions run)
    {
        var format = WriterFactory.FormatOf(path, options, identityFrom: null);
        if (!Writes(format))
        {
            throw new ArgumentException(
                $"{path}: this result cannot be written as {format}. "
                    + "End the name in .npy, .csv, .tsv, .jsonl, .json or .parquet."
            );
        }

        _run = run;
        _context = new(new OutputFile(path, inputs: []), format, Columns: 0, columns, SourceVectorName: null, options);
        try
        {
            if (format == MatrixFormat.Npy)
            {
                _npy = new NpyOutput(_context.Output);
            }
            else
            {
                _table = WriterFactory.Create<double>(_context);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public bool IsTable => _table is not null;

    public NoteList Notes => _context.Notes;

    public static bool Writes(MatrixFormat format) =>
        format.Name is "npy" or "csv" or "tsv" or "json" or "jsonl" or "parquet";

    public void AddRecord(params Cell[] cells)
    {
        _pending.Add(cells);
        if (_pending.Count == RecordsAtOnce)
        {
            Flush();
        }
    }

    /// <summary>
    /// Appends whole rows of the array. Call it at least once, even with no values, since it names the type.
    /// </summary>
    public void AddRows<TValue>(ResultArray array, ReadOnlyMemory<TValue> values)
        where TValue : unmanaged
    {
        _array = array;
        _arrayRows += values.Length / (array.Width ?? 1);
        _context.Output.Guard(() => _npy!.Body.Write(MemoryMarshal.AsBytes(values.Span)));
    }

    /// <summary>Writes everything but does not rename yet, so that several files can be replaced together.</summary>
    public void Finish()
    {
        Flush();
        _context.Output.Guard(FinishContent);
        _context.Output.Finish();
        _run.Cancellation.ThrowIfCancellationRequested();
    }

    public void Rename() => _context.Output.Commit();

    public void Commit()
    {
        Finish();
        Rename();
    }

    public void Dispose() => _context.Output.Dispose();

    private void FinishContent()
    {
        _table?.Finish(_run);
        if (_npy is not null)
        {
            long[] shape = _array.Width is { } width ? [_arrayRows, width] : [_arrayRows];
            _npy.Finish(_array.Descriptor, shape, _run);
        }
    }

    private void Flush()
    {
        _run.Cancellation.ThrowIfCancellationRequested();
        if (_pending.Count == 0)
        {
            return;
        }

        // To a format's writer, a record is the identity of a row with no numbers.
        var emptyRows = new DenseMatrix<double>(_pending.Count, 0);
        _context.Output.Guard(() => _table!.Write(emptyRows, [.. _pending], _run));
        _table!.Rows += _pending.Count;
        _pending.Clear();
    }
}

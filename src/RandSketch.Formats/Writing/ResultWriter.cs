using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>A result as an array: its NumPy type, and its width, which is null for an array of one axis.</summary>
internal readonly record struct ResultArray(string Descriptor, int? Width);

/// <summary>
/// Writes a command's result, which is no matrix of vectors: as records with named columns in a table format,
/// or as a bare array in .npy. Like a matrix, it replaces its target only on <see cref="Commit"/>.
/// </summary>
internal sealed class ResultWriter : IDisposable
{
    private const int RecordsAtOnce = 4096;

    private readonly WriteContext _context;
    private readonly FormatWriter<double>? _table;
    private readonly Stream? _body;
    private readonly List<Cell[]> _pending = [];
    private readonly RunOptions _run;
    private ResultArray _array;
    private long _arrayRows;

    public ResultWriter(string path, WriteOptions options, IReadOnlyList<IdentityColumn> columns, RunOptions run)
    {
        var format = WriterFactory.FormatOf(path, options, null);
        if (!Writes(format))
        {
            throw new ArgumentException(
                $"{path}: this result cannot be written as {format}. End the name in .npy, .csv, .tsv, .jsonl, .json or .parquet."
            );
        }

        (_context, _run) = (new(new OutputFile(path, []), format, 0, columns, null, options), run);
        try
        {
            _table = format == MatrixFormat.Npy ? null : WriterFactory.Create<double>(_context);
            _body =
                _table is not null ? null
                : _context.Output.Stream.CanSeek ? _context.Output.Stream
                : _context.Output.CreateScratch();
            _body?.Position = NpyHeader.WrittenLength;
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

    /// <summary>Appends whole rows of the array. Call it at least once, even with no values, since it names the type.</summary>
    public void AddRows<TValue>(ResultArray array, ReadOnlyMemory<TValue> values)
        where TValue : unmanaged
    {
        (_array, _arrayRows) = (array, _arrayRows + (values.Length / (array.Width ?? 1)));
        _context.Output.Guard(() => _body!.Write(MemoryMarshal.AsBytes(values.Span)));
    }

    /// <summary>Writes everything but does not rename yet, so that several files can be replaced together.</summary>
    public void Finish()
    {
        Flush();
        _context.Output.Guard(() =>
        {
            _table?.Finish(_run);
            if (_body is not null)
            {
                _body.Position = 0;
                _body.Write(
                    _array.Width is { } width
                        ? NpyHeader.Write(_array.Descriptor, _arrayRows, width)
                        : NpyHeader.Write(_array.Descriptor, _arrayRows)
                );
                if (_body != _context.Output.Stream)
                {
                    _body.Position = 0;
                    ScratchFile.Copy(_body, _context.Output.Stream, "finishing", _run);
                }
            }
        });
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

    private void Flush()
    {
        _run.Cancellation.ThrowIfCancellationRequested();
        if (_pending.Count > 0)
        {
            _context.Output.Guard(() => _table!.Write(new DenseMatrix<double>(_pending.Count, 0), [.. _pending], _run));
            _table!.Rows += _pending.Count;
            _pending.Clear();
        }
    }
}

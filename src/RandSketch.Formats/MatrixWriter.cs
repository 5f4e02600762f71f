using System.Collections;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Creates writers.</summary>
public static class MatrixWriter
{
    /// <summary>
    /// Starts a file in the format that its extension names. A further <c>.gz</c> compresses it, and <c>-</c> is
    /// standard output.
    /// </summary>
    /// <param name="path">The file. It is replaced only by <see cref="MatrixWriter{T}.Commit"/>.</param>
    /// <param name="columns">The width of every block.</param>
    /// <param name="identityFrom">
    /// A file whose ids, labels and text go beside the rows, its first row's beside the first row written.
    /// </param>
    /// <param name="options">How to write.</param>
    /// <exception cref="ArgumentException">
    /// The extension names no format that can be written, or the path is one that <paramref name="identityFrom"/>
    /// reads.
    /// </exception>
    /// <exception cref="IOException">The file cannot be created.</exception>
    public static MatrixWriter<T> Create<T>(
        string path,
        int columns,
        MatrixFile? identityFrom = null,
        WriteOptions? options = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(path);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(columns);
        ElementType.Require<T>();
        return new(path, columns, identityFrom, options ?? new());
    }
}

/// <summary>
/// Writes blocks of rows beside the target, which they replace on <see cref="Commit"/>. Disposing without that leaves
/// the target as it was.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class MatrixWriter<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly WriteContext _context;
    private readonly FormatWriter<T> _writer;
    private readonly IdentityRelay? _identity;
    private readonly bool _keepsIdentity;
    private RunOptions _run = RunOptions.Default;
    private bool _isOpen = true;

    internal MatrixWriter(string path, int columns, MatrixFile? identityFrom, WriteOptions options)
    {
        if (options.ColumnNames is { } names && names.Count != columns)
        {
            throw new ArgumentException(
                $"There are {names.Count} column names for {columns} columns.",
                nameof(options)
            );
        }

        if (identityFrom is not null && options.IdNames.Count > 0)
        {
            throw new ArgumentException("Take the ids either from a file or from IdNames.", nameof(options));
        }

        Format = WriterFactory.FormatOf(path, options, identityFrom);

        // A format without room for ids is not worth a pass to find them all.
        bool isBare = Format.Name is "npy" or "mtx" or "fvecs" or "ivecs";
        var fromFile = isBare ? identityFrom?.FirstIdentity : identityFrom?.Identity;
        var identity = fromFile ?? [.. options.IdNames.Select(name => new IdentityColumn(name))];
        var output = new OutputFile(path, identityFrom?.Paths ?? []);
        _context = new(output, Format, columns, identity, identityFrom?.VectorName, options);
        try
        {
            _writer = WriterFactory.Create<T>(_context);
            NoteLosses();
            _keepsIdentity = Enumerable.Range(0, _context.Identity.Count).Any(_writer.Keeps);
            _identity = _keepsIdentity ? identityFrom?.Relay.Claim() : null;
        }
        catch
        {
            _context.Output.Dispose();
            throw;
        }
    }

    /// <summary>Raised for a note that only the rows bring to light, such as an id that got an apostrophe.</summary>
    internal event Action<string>? NoteAdded
    {
        add => _context.Notes.Added += value;
        remove => _context.Notes.Added -= value;
    }

    /// <summary>The format being written.</summary>
    internal MatrixFormat Format { get; }

    /// <summary>What a user should know, such as that the format has no room for the labels.</summary>
    public IReadOnlyList<string> Notes => _context.Notes.ToArray();

    /// <summary>Appends rows. The block may be reused as soon as this returns.</summary>
    /// <exception cref="InvalidInputException">A value is not finite, or the format cannot hold it.</exception>
    [OverloadResolutionPriority(1)]
    public void Write(RowMatrix<T> block, RunOptions? run = null) => Write(block, CellsOf(block, ids: []), run);

    /// <summary>Appends rows with ids of your own.</summary>
    /// <param name="block">The rows.</param>
    /// <param name="ids">
    /// An array or a list with a value for each row, for the first of <see cref="WriteOptions.IdNames"/>. Numbers,
    /// truth values and nulls keep their types, and anything else becomes text.
    /// </param>
    /// <param name="moreIds">The same for each further name.</param>
    /// <exception cref="InvalidInputException">A value is not finite, or the format cannot hold it.</exception>
    public void Write(RowMatrix<T> block, IList ids, params IList[] moreIds) =>
        Write(block, CellsOf(block, [ids, .. moreIds]), run: null);

    /// <summary>With <paramref name="identities"/>, the ids are given, and are not taken from the file.</summary>
    internal void Write(RowMatrix<T> block, Cell[][]? identities, RunOptions? run)
    {
        ArgumentNullException.ThrowIfNull(block);
        if (block.Columns != _context.Columns)
        {
            throw new ArgumentException(
                $"The block has {block.Columns} columns, but the file has {_context.Columns}.",
                nameof(block)
            );
        }

        // The writer reopens only at the end, since a failure leaves the file incomplete.
        Close();
        _run = run ?? RunOptions.Default;
        bool staysSparse = block.IsSparse && _writer.TakesSparseRows;
        if (!staysSparse && block.Columns > Limits.DenseColumns)
        {
            throw new InvalidInputException(
                $"{_context.Output.Name}: {block.Columns:N0} columns are too many for dense rows. "
                    + "Write a sparse format, such as .mtx."
            );
        }

        long rowBytes = staysSparse ? block.Bytes / Math.Max(block.Rows, 1) : (long)block.Columns * Unsafe.SizeOf<T>();
        int pieceRows = Limits.RowsPerBlock(rowBytes);
        for (int first = 0; first < block.Rows; first += pieceRows)
        {
            _run.Cancellation.ThrowIfCancellationRequested();
            var rows = block.Slice(first, Math.Min(pieceRows, block.Rows - first));
            rows.RequireFinite(_context.Output.Name, _writer.Rows);
            var identity = _keepsIdentity
                ? identities?[first..(first + rows.Rows)] ?? _identity!.Take(rows.Rows, _run)
                : null;
            _context.Output.Guard(() => _writer.Write(staysSparse ? rows : rows.ToDense(), identity, _run));
            _context.Output.FlushBehind();
            _writer.Rows += rows.Rows;
        }

        _isOpen = true;
    }

    /// <summary>Completes the file and renames it into place.</summary>
    public void Commit()
    {
        Finish();
        Rename();
    }

    /// <summary>
    /// Completes the file but does not rename it yet, so that several files can be replaced together.
    /// </summary>
    internal void Finish()
    {
        Close();
        _context.Output.Guard(() => _writer.Finish(_run));
        _context.Output.Finish();
        _run.Cancellation.ThrowIfCancellationRequested();
    }

    internal void Rename() => _context.Output.Commit();

    /// <inheritdoc/>
    public void Dispose()
    {
        _isOpen = false;
        _identity?.Dispose();
        _context.Output.Dispose();
    }

    /// <summary>Tells the user what the format has no room for.</summary>
    private void NoteLosses()
    {
        var lost = _context.Identity.Where((_, slot) => !_writer.Keeps(slot));
        string[] names = [.. lost.Select(column => column.Name == "" ? "the index" : Wording.Quote(column.Name))];
        if (names.Length > 0)
        {
            string theyAre = names.Length == 1 ? "it is" : "they are";
            _context.Note(
                $"{Format} has no room for {Wording.List(names)}, so {theyAre} not kept. "
                    + "The rows keep their order. CSV, JSON Lines and Parquet keep every column."
            );
        }

        if (_context.Options.ColumnNames is not null && Format != MatrixFormat.Csv && Format != MatrixFormat.Tsv)
        {
            _context.Note("the names of the vector's columns are not kept. CSV and TSV keep them.");
        }
    }

    /// <summary>Null if the ids are not the caller's own.</summary>
    private Cell[][]? CellsOf(RowMatrix<T> block, IList[] ids)
    {
        ArgumentNullException.ThrowIfNull(block);
        var names = _context.Options.IdNames;
        if (ids.Length != names.Count || ids.Any(column => column?.Count != block.Rows))
        {
            throw new ArgumentException(
                $"IdNames has {Wording.Count(names.Count, "name")}, so the block needs as many lists, of {Wording.Count(block.Rows, "id")} each.",
                nameof(ids)
            );
        }

        return ids is [] ? null : Cell.Rows(block.Rows, row => Array.ConvertAll(ids, list => Cell.OfValue(list[row])));
    }

    private void Close()
    {
        if (!_isOpen)
        {
            throw new InvalidOperationException("The writer has been committed or disposed, or has failed.");
        }

        _isOpen = false;
    }
}

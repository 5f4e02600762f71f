using System.Numerics;

namespace RandSketch.Formats;

/// <summary>One or more files, open for reading as one matrix.</summary>
/// <example><code>
/// using var file = MatrixFile.Open("embeddings.parquet");
/// RowMatrix&lt;float&gt; rows = file.Rows&lt;float&gt;().ReadAll();
/// </code></example>
public sealed class MatrixFile : IDisposable
{
    private readonly List<InputSource> _sources = [];
    private readonly NoteList _notes = new();
    private readonly MatrixReader _reader;
    private readonly bool _isShard;

    /// <summary>Opens <paramref name="found"/> if the paths have been turned into files already.</summary>
    internal MatrixFile(IReadOnlyList<string> paths, ReadOptions options, RunOptions run, List<InputFile>? found = null)
    {
        try
        {
            var files = found ?? InputPaths.Expand(paths, options.Format, _notes);
            files.ForEach(file => _sources.Add(InputSource.Open(file.Path, options.DisplayName, file.Partition)));

            Name =
                paths.Count == 1 ? _sources[0].Name : $"{paths[0]} and {Wording.Count(paths.Count - 1, "more file")}";
            _reader = ReaderFactory.Open(Name, _sources, options, _notes, run);
            IsFloat32 = options.AsFloat32 ?? _reader.IsFloat32;
            ColumnsWereChosen = options.Columns.Count > 0;
            Paths = files.ConvertAll(file => file.Path);
            Relay = new IdentityRelay(this);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>
    /// One process's shard, which may be empty. It takes over <paramref name="own"/>, and reads it through
    /// <paramref name="view"/>.
    /// </summary>
    internal MatrixFile(
        MatrixFile? own,
        string name,
        IReadOnlyList<string> allPaths,
        Func<MatrixReader?, MatrixReader> view,
        ReadOptions options
    )
    {
        if (own is not null)
        {
            _sources = own._sources;
            _notes = own._notes;
        }

        _isShard = true;
        _reader = view(own?._reader);
        Name = own?.Name ?? name;
        Paths = allPaths;
        ColumnsWereChosen = options.Columns.Count > 0;
        IsFloat32 = options.AsFloat32 ?? _reader.IsFloat32;
        Relay = new IdentityRelay(this);
    }

    /// <summary>Raised for a note that only a pass brings to light, such as how many rows were dropped.</summary>
    internal event Action<string>? NoteAdded
    {
        add => _notes.Added += value;
        remove => _notes.Added -= value;
    }

    /// <summary>What messages call this input.</summary>
    public string Name { get; }

    /// <summary>The format of the file, or of the first of several.</summary>
    public MatrixFormat Format => _reader.Format;

    /// <summary>
    /// True for float32 and narrower types, and for integers of up to 16 bits. Text and wider types are float64.
    /// </summary>
    public bool IsFloat32 { get; }

    /// <summary>The length of each vector.</summary>
    public int Columns => _reader.Columns;

    /// <summary>The number of rows, or null if only a pass would tell.</summary>
    public long? KnownRows => _reader.KnownRows;

    /// <summary>Whether the rows come as <see cref="SparseMatrix{T}"/>.</summary>
    public bool IsSparse => _reader.IsSparse;

    /// <summary>The index that was taken as the first column of a LIBSVM file, or null for other formats.</summary>
    public int? IndexBase => _reader.IndexBase;

    /// <summary>The name of each column of the vector, if the file names them.</summary>
    public IReadOnlyList<string>? ColumnNames => _reader.ColumnNames;

    /// <summary>
    /// The names of the ids, labels and text beside the vector. One that identifies the row comes first.
    /// </summary>
    public IReadOnlyList<string> IdentityNames => [.. _reader.Identity.Select(column => column.Name)];

    /// <summary>What a user should know about how the file was read, such as which columns were taken.</summary>
    public IReadOnlyList<string> Notes => _notes.ToArray();

    /// <summary>
    /// After a whole pass with <see cref="MissingValues.Drop"/>: the rows that it left out, counted from 0 as in the
    /// file.
    /// </summary>
    public IReadOnlyList<long> DroppedRows => Dropped?.Rows ?? [];

    internal DroppedRows? Dropped => (_reader as MissingValueReader)?.Dropped;

    internal bool ColumnsWereChosen { get; }

    internal IReadOnlyList<string> Paths { get; }

    internal IReadOnlyList<IdentityColumn> Identity => _reader.Identity;

    internal IReadOnlyList<IdentityColumn> FirstIdentity => _reader.FirstIdentity;

    internal string? VectorName => _reader.VectorName;

    internal IdentityRelay Relay { get; }

    internal bool CanReread => _sources.TrueForAll(source => source.CanReread);

    /// <summary>Opens a file, a folder, a pattern such as <c>*.npy</c>, or standard input as <c>-</c>.</summary>
    /// <exception cref="InvalidInputException">The content is not a matrix, or is ambiguous.</exception>
    /// <exception cref="IOException">The file cannot be read.</exception>
    public static MatrixFile Open(string path, ReadOptions? options = null, RunOptions? run = null) =>
        Open([path], options, run);

    /// <summary>Opens files and folders as one matrix, with their rows in this order.</summary>
    /// <inheritdoc cref="Open(string, ReadOptions?, RunOptions?)" path="/exception"/>
    public static MatrixFile Open(IReadOnlyList<string> paths, ReadOptions? options = null, RunOptions? run = null)
    {
        ArgumentNullException.ThrowIfNull(paths);
        return new(paths, options ?? new(), run ?? RunOptions.Default);
    }

    /// <summary>
    /// The rows as either type, whatever the file stores. Every value is finite. They can be read until this file is
    /// disposed.
    /// </summary>
    public RowSource<T> Rows<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => new FileRows<T>(this, _reader);

    /// <summary>Makes one pass, and gives each row's values of <see cref="IdentityNames"/>.</summary>
    public IEnumerable<IReadOnlyList<string?>> ReadIdentities(RunOptions? run = null)
    {
        foreach (var (values, identity) in Pass<double>(run ?? RunOptions.Default, withIdentity: true))
        {
            for (int row = 0; row < values.Rows; row++)
            {
                yield return Array.ConvertAll(identity?[row] ?? [], cell => cell.Text);
            }
        }
    }

    /// <inheritdoc/>
    public void Dispose()
    {
        // There is no relay yet if opening failed.
        Relay?.Dispose();
        _sources.ForEach(source => source.Dispose());
    }

    /// <summary>The rows in batches of one size, whatever blocks the format has.</summary>
    internal IEnumerable<RowMatrix<T>> Batches<T>(int rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => Rows<T>().Cut(rows, run).Select(batch => batch.Rows);

    /// <summary>Makes one pass without empty blocks, and checks the number of rows.</summary>
    internal IEnumerable<Block<T>> Pass<T>(RunOptions run, bool withIdentity)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long rows = 0;
        foreach (var block in _reader.Read<T>(run, withIdentity && Identity.Count > 0))
        {
            run.Cancellation.ThrowIfCancellationRequested();
            rows += block.Values.Rows;
            if (rows > KnownRows)
            {
                break;
            }

            if (block.Values.Rows > 0)
            {
                yield return block;
            }
        }

        // One process's shard may be empty, since the others have rows.
        if ((rows == 0 && !_isShard) || rows != (KnownRows ?? rows))
        {
            string problem = KnownRows is null ? "there are no rows" : "the file changed while it was being read";
            throw new InvalidInputException($"{Name}: {problem}.");
        }
    }
}

using System.Numerics;
using Microsoft.Win32.SafeHandles;

namespace RandSketch;

/// <summary>
/// A file of codes, <c>.rsq</c>: a quantiser, a code for each row, the rows' ids, and what was measured. It is
/// memory-mapped and immutable, and serves many threads at once.
/// </summary>
public sealed class CodeFile : IDisposable
{
    internal const string Kind = "RSKCODES";

    private const string Description = "a file of codes";
    private const int FormatVersion = 2;

    // Two counts and three measurements.
    private const int TrailerBytes = (2 * sizeof(int)) + (3 * sizeof(double));

    private readonly RawBytes _codes;

    // Calls in progress hold the memory, so that disposing never unmaps it beneath them.
    private readonly Lease _lease;

    private CodeFile(StoredReader file)
    {
        _lease = new(this, file.Mapping, file.Dispose);
        var quantizer = QuantizerFile.Read(file);
        IsFloat32 = file.Count() == sizeof(float);
        IdColumn = IdColumn.Read(file, flags: file.Count());

        var trailer = file.SplitOffEnd(TrailerBytes);
        int rows = trailer.Count();
        int queries = trailer.Count();
        double[] measured = trailer.Array<double>(3);
        file.Require(measured.All(double.IsFinite));
        Report = new(quantizer, rows, queries, new(measured[0], measured[1]), error: measured[2]);

        _codes = file.RecordsInPlace(rows, quantizer.BytesPerRow);
        Ids = IdColumn is null ? null : new StoredTexts(file, rows, _lease);
        file.Require(file.AtEnd && rows >= 1);
    }

    /// <summary>The quantiser. It stays usable after the file is disposed.</summary>
    public Quantizer Quantizer => Report.Quantizer;

    /// <summary>What was measured when the rows were encoded.</summary>
    public QuantizationReport Report { get; }

    /// <summary>The number of rows.</summary>
    public int Count => _codes.Count;

    /// <summary>Whether the rows were float rather than double. Either type can be read, and can search.</summary>
    public bool IsFloat32 { get; }

    /// <summary>The name of each row, if they were given. They are read from the file, so it must be open.</summary>
    public IReadOnlyList<string>? Ids { get; }

    /// <summary>Where the ids came from, if there are any.</summary>
    public IdColumn? IdColumn { get; }

    private Func<int, string>? IdOf => Ids is { } ids ? row => ids[row] : null;

    /// <summary>
    /// Makes a quantiser, or takes a saved one, and writes the rows' codes in bounded memory. It measures the recall
    /// and the error as it goes. A failure leaves an earlier file whole.
    /// </summary>
    /// <param name="path">The file to write.</param>
    /// <param name="rows">The rows, dense or sparse.</param>
    /// <param name="options">The size of the codes.</param>
    /// <param name="ids">A name for each row. They are read once, after the rows.</param>
    /// <param name="idColumn">Where they came from. By default it is a column of text named id.</param>
    /// <param name="run">How to run.</param>
    /// <exception cref="InvalidInputException">
    /// There are no rows, a value is not finite, the width does not fit, or the ids are not one for each row.
    /// </exception>
    /// <exception cref="RecallException">No size keeps the recall that was asked for.</exception>
    public static QuantizationReport Write<T>(
        string path,
        RowSource<T> rows,
        QuantizerOptions options,
        IEnumerable<string>? ids = null,
        IdColumn? idColumn = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        idColumn ??= new("id");
        run ??= RunOptions.Default;
        var fit = new QuantizerFit<T>(rows, options, run);
        var quantizer = fit.Run();
        QuantizationReport? report = null;
        StoredWriter.Write(path, Kind, FormatVersion, file =>
            report = new CodeFileWriter<T>(quantizer, fit.Probe, file, run).Write(fit.Rows, ids, idColumn)
        );
        return report!;
    }

    /// <summary>Opens a file of codes by memory mapping, after verifying its checksum.</summary>
    /// <exception cref="InvalidInputException">
    /// It is not such a file, or is damaged, or is from a later format.
    /// </exception>
    public static CodeFile Open(string path) => Read(StoredReader.Open(path, Kind, Description, FormatVersion));

    /// <summary>Whether the file exists and begins as a file of codes does.</summary>
    internal static bool IsCodeFile(string path) => StoredReader.HasKind(path, Kind);

    /// <summary>A copy of the codes of some consecutive rows.</summary>
    internal byte[] ReadCodes(int firstRow, int rows)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(firstRow);
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        using var hold = _lease.Hold();
        return _codes.Records(firstRow, rows).ToArray();
    }

    /// <summary>The decoded rows, a block at a time. They can be read until the file is disposed.</summary>
    public RowSource<T> Rows<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => new DecodedRows<T>(Quantizer.Codec, _codes, _lease);

    /// <summary>
    /// The nearest rows to each query that pass any filter, from the codes alone. The distances are estimates.
    /// </summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public SearchResult Search<T>(RowMatrix<T> queries, int k, RowFilter? filter = null, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(queries);
        using var hold = _lease.Hold();
        var found = Filtered<T>(filter).Estimate(queries, k, run ?? RunOptions.Default);
        return found.RaisedTo(Quantizer.Codec.LeastDistance).WithIds(IdOf);
    }

    /// <summary>
    /// The nearest rows to each query, with true distances. The codes give candidates, and a pass or two over the
    /// original rows settles them. So give many queries in one call.
    /// </summary>
    /// <param name="queries">The queries, dense or sparse.</param>
    /// <param name="k">How many neighbours.</param>
    /// <param name="original">The rows that were encoded, in the same order.</param>
    /// <param name="filter">The rows that may be found, or null for all.</param>
    /// <param name="recall">The share of the true neighbours to find, on average. With 1 the search is exact.</param>
    /// <param name="run">How to run.</param>
    /// <exception cref="InvalidInputException">
    /// The width does not fit, a value is not finite, or the original rows are not those that were encoded.
    /// </exception>
    public SearchResult Search<T>(
        RowMatrix<T> queries,
        int k,
        RowSource<T> original,
        RowFilter? filter = null,
        double recall = 0.95,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(queries);
        ArgumentNullException.ThrowIfNull(original);
        QuantizerOptions.RequireRecall(recall);
        using var hold = _lease.Hold();
        run ??= RunOptions.Default;
        var rows = new OriginalRows<T>(original.CanReread ? original : original.ReadAll(run), Filtered<T>(filter));
        return new Reranker<T>(rows, queries, k, run).Search(recall).WithIds(IdOf);
    }

    /// <summary>The numbers of the rows that pass a filter, ascending.</summary>
    public int[] FindRows(RowFilter filter)
    {
        ArgumentNullException.ThrowIfNull(filter);
        return filter.Select(Count, Ids);
    }

    /// <inheritdoc/>
    public void Dispose() => _lease.Dispose();

    /// <summary>Maps a file that is open already. Errors call it by the name.</summary>
    internal static CodeFile Open(SafeFileHandle file, string name) =>
        Read(StoredReader.Open(file, name, Kind, Description, FormatVersion));

    private FilteredCodes<T> Filtered<T>(RowFilter? filter)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(Quantizer.Codec, _codes, filter is null ? null : FindRows(filter));

    private static CodeFile Read(StoredReader file)
    {
        try
        {
            return new(file);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }
}

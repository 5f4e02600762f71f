using System.Numerics;

namespace RandSketch;

/// <summary>Builds and opens indexes.</summary>
public static class NeighborIndex
{
    /// <summary>Indexes a copy of the rows, dense or sparse.</summary>
    /// <exception cref="InvalidInputException">
    /// There are no rows, a value is not finite, or the ids are not one for each row.
    /// </exception>
    public static NeighborIndex<T> Build<T>(RowSource<T> rows, IndexOptions? options = null, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        run ??= RunOptions.Default;

        // The index keeps its rows, so it must not share the caller's memory.
        var owned = rows is RowMatrix<T> matrix ? matrix.Copy(run) : rows.ReadAll(run);
        return NeighborIndex<T>.Build(owned, options ?? new(), run);
    }

    /// <summary>Opens a saved index by memory mapping, after verifying its checksum.</summary>
    /// <exception cref="InvalidInputException">
    /// The file is not an index of this element type, or is damaged, or is from a later format.
    /// </exception>
    public static NeighborIndex<T> Open<T>(string path)
        where T : unmanaged, IFloatingPointIeee754<T> => new(IndexFile.Read<T>(path));

    /// <summary>Whether a saved index holds float rather than double.</summary>
    /// <exception cref="InvalidInputException">The file is not an index, or is from a later format.</exception>
    public static bool IsFloat32(string path) => IndexFile.IsFloat32(path);
}

/// <summary>
/// Nearest neighbours from one-bit codes of the rotated rows, re-ranked exactly, so that reported distances are true.
/// It is immutable, and serves many threads at once. Dispose it once no search is running.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class NeighborIndex<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double DefaultRecall = 0.95;

    // Measuring this many rows takes about as long as coding the query.
    private const int MostRowsSearchedExactly = 64;

    // If K is a quarter of the rows or more, re-ranking would measure most of them anyway.
    private const long FewestRowsPerNeighbor = 4;

    // Any centre and scale near the bulk of the rows will do.
    private const int RowsThatFitTheSpace = 2048;

    private readonly IndexParts<T> _parts;
    private readonly CodeSearch<T> _search;

    // Calls in progress hold the memory, so that disposing never unmaps it beneath them.
    private readonly Lease _lease;

    internal NeighborIndex(IndexParts<T> parts)
    {
        _parts = parts;
        _search = new CodeSearch<T>(parts.Rows, parts.Space, parts.Coded);
        _lease = new(this, () =>
        {
            _search.Dispose();
            parts.File?.Dispose();
        });
    }

    /// <summary>The number of rows.</summary>
    public int Count => _parts.Rows.Count;

    /// <summary>The width of the rows.</summary>
    public int Dimension => _parts.Rows.Rows.Columns;

    /// <summary>How nearness is measured.</summary>
    public Metric Metric => _parts.Rows.Metric;

    /// <summary>The name of each row, if they were given.</summary>
    public IReadOnlyList<string>? Ids => _parts.Ids;

    /// <summary>The name of each column, if they were given.</summary>
    public IReadOnlyList<string>? ColumnNames => _parts.ColumnNames;

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase => _parts.IndexBase;

    /// <summary>The bytes that a search scans: the codes, with their factors and row numbers.</summary>
    public long CodeBytes => _parts.Coded.Codes.Bytes + _parts.Coded.Factors.Bytes + ((long)Count * sizeof(int));

    /// <summary>The bytes of the rows that are kept for re-ranking, of which a search reads only a few.</summary>
    public long VectorBytes => _parts.Rows.Rows.Bytes;

    /// <summary>The nearest rows to one query.</summary>
    /// <inheritdoc cref="Search(RowMatrix{T}, int, double, RunOptions)"/>
    public SearchResult Search(ReadOnlySpan<T> query, int k, double recall = DefaultRecall) =>
        Search(new DenseMatrix<T>(query.ToArray(), 1, query.Length), k, recall, RunOptions.OneThread);

    /// <inheritdoc cref="Search(ReadOnlySpan{T}, int, double)"/>
    public SearchResult Search(ReadOnlyMemory<T> query, int k, double recall = DefaultRecall) =>
        Search(query.Span, k, recall);

    /// <summary>
    /// The nearest rows to each query. With <paramref name="k"/> above the row count, all rows come back.
    /// </summary>
    /// <param name="queries">The queries, dense or sparse.</param>
    /// <param name="k">How many neighbours.</param>
    /// <param name="recall">
    /// The share of the true neighbours to find, on average over the queries. With 1 the search is exact.
    /// </param>
    /// <param name="run">How to run.</param>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public SearchResult Search(RowMatrix<T> queries, int k, double recall = DefaultRecall, RunOptions? run = null)
    {
        ArgumentNullException.ThrowIfNull(queries);
        run ??= RunOptions.Default;
        if (k < 1)
        {
            throw new ArgumentException($"K must be at least 1, but is {k}.");
        }

        if (recall is not (> 0 and <= 1))
        {
            throw new ArgumentException(
                FormattableString.Invariant($"The recall must be above 0 and at most 1, but is {recall}.")
            );
        }

        using var hold = _lease.Hold();
        var measured = MeasuredRows<T>.Of(Conformed(queries, "queries"), Metric, "queries", run);
        bool codesSaveNothing = recall == 1 || FewestRowsPerNeighbor * k >= Count || Count <= MostRowsSearchedExactly;
        return codesSaveNothing
            ? ExactSearch.Run(_parts.Rows, measured, k, run)
            : RecallKeeper.Search(_search, measured, k, recall, run);
    }

    /// <summary>
    /// A new index with more rows, numbered after these. It is coded afresh, so add many rows at a time.
    /// </summary>
    /// <param name="rows">The further rows.</param>
    /// <param name="ids">
    /// Their names. Where only one side has names, the other's rows are named by their numbers.
    /// </param>
    /// <param name="run">How to run.</param>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public NeighborIndex<T> Add(RowSource<T> rows, IReadOnlyList<string>? ids = null, RunOptions? run = null)
    {
        ArgumentNullException.ThrowIfNull(rows);
        using var hold = _lease.Hold();
        run ??= RunOptions.Default;
        var added = Conformed(rows.ReadAll(run), "rows");
        added.RequireFinite(null, 0);

        // Sparse rows may widen the index. The old names then no longer cover its columns.
        int width = Math.Max(Dimension, added.Columns);
        var all = new RowBuffer<T>(width, added.IsSparse, (long)Count + added.Rows);
        all.Append(WidenedIfSparse(_parts.Rows.Rows, width));
        all.Append(WidenedIfSparse(added, width));
        var options = new IndexOptions
        {
            Metric = Metric,
            Seed = _parts.Space.Seed,
            Ids = JoinedIds(ids, added.Rows),
            IndexBase = IndexBase,
            ColumnNames = width == Dimension ? ColumnNames : null,
        };
        return Build(all.AsMatrix(), options, run);
    }

    /// <summary>Writes one checksummed file. A failure leaves an earlier file whole.</summary>
    public void Save(string path)
    {
        using var hold = _lease.Hold();
        IndexFile.Write(path, _parts);
    }

    /// <inheritdoc/>
    public void Dispose() => _lease.Dispose();

    internal static NeighborIndex<T> Build(RowMatrix<T> owned, IndexOptions options, RunOptions run)
    {
        new MapOptions { IndexBase = options.IndexBase }.Validate();
        if (owned.Rows == 0 || owned.Columns == 0)
        {
            throw new InvalidInputException("There are no rows, or no columns.");
        }

        if (options.Ids is not null && options.Ids.Count != owned.Rows)
        {
            throw new InvalidInputException($"There are {options.Ids.Count} ids for {owned.Rows} rows.");
        }

        var rows = MeasuredRows<T>.Of(owned, options.Metric, name: null, run);
        var space = new CodeSpace(owned.Columns, CodeSpace.ShouldProject(owned), options.Seed);

        // A random sample gives the space its centre and scale. Then every row is coded in that space.
        int[] shuffled = new RandomKey(options.Seed).Stream(StreamUse.RowSample).Sample(rows.Count, rows.Count);
        int sampleRows = Math.Min(rows.Count, RowsThatFitTheSpace);
        space.Fit(rows.Pick(shuffled[^sampleRows..]), rows.Lengths.Max(), run.Silent);
        var coded = CodedRows.Build(rows, space, shuffled, run);

        string[]? ids = options.Ids?.Select(id => id ?? "").ToArray();
        var columnNames = ColumnNameList.CheckedCopy(options.ColumnNames, owned.Columns);
        return new(new IndexParts<T>(rows, space, coded, ids, options.IndexBase, columnNames));
    }

    private static RowMatrix<T> WidenedIfSparse(RowMatrix<T> rows, int width) =>
        rows is SparseMatrix<T> sparse ? sparse.WithWidth(width) : rows;

    private static IEnumerable<string> RowNumbersAsIds(int first, int count) =>
        Enumerable.Range(first, count).Select(row => $"{row}");

    /// <summary>The ids of these rows and then of the added ones, or null if neither has any.</summary>
    private string[]? JoinedIds(IReadOnlyList<string>? addedIds, int addedRows)
    {
        if (Ids is null && addedIds is null)
        {
            return null;
        }

        var earlier = Ids ?? RowNumbersAsIds(0, Count);
        var later = addedIds ?? RowNumbersAsIds(Count, addedRows);
        return [.. earlier, .. later];
    }

    /// <summary>The rows as the index keeps its own: dense or sparse, and at least as wide.</summary>
    private RowMatrix<T> Conformed(RowMatrix<T> rows, string name)
    {
        // Sparse rows may be narrower than the index. If the index is sparse, they may also be wider.
        bool indexIsSparse = _parts.Rows.Rows.IsSparse;
        bool widthFits = rows.IsSparse ? indexIsSparse || rows.Columns <= Dimension : rows.Columns == Dimension;
        if (!widthFits)
        {
            throw new InvalidInputException($"The {name} have {rows.Columns} columns, but the index has {Dimension}.");
        }

        var widened = WidenedIfSparse(rows, Math.Max(Dimension, rows.Columns));
        if (!indexIsSparse)
        {
            return widened.ToDense();
        }

        return widened.IsSparse ? widened : SparseMatrix<T>.Of(widened.ToDense());
    }
}

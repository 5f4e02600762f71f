using System.Numerics;

namespace RandSketch;

/// <summary>
/// Finds the nearest rows to a query. Rows can be added, replaced and removed while other threads search. A search sees
/// each change whole or not at all.
/// </summary>
/// <remarks>
/// Rows are numbered from 0 as they come, and keep their numbers when others go. If no row has an id, each is named by its
/// number, as in <c>7</c>. Beside rows with ids, such a row is named <c>(row 7)</c>, so that no id is mistaken for it.
/// Distances are true, unless the index keeps only codes; see <see cref="IndexOptions.Bytes"/>.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed partial class NeighborIndex<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double DefaultRecall = IndexSearch<T>.DefaultRecall;

    private readonly SharedIndex<T> _shared;
    private readonly IReadOnlyList<string> _buildWarnings;

    internal NeighborIndex(IndexState<T> state)
        : this(new SharedIndex<T>(state, new(), saved: null)) { }

    internal NeighborIndex(SharedIndex<T> shared, IReadOnlyList<string>? buildWarnings = null)
    {
        _shared = shared;
        _buildWarnings = buildWarnings ?? [];
    }

    /// <summary>The number of rows, without those that were removed.</summary>
    public int Count => State.Count;

    /// <summary>The width of the rows.</summary>
    public int Dimension => State.Settings.Dimension;

    /// <summary>How nearness is measured.</summary>
    public Metric Metric => State.Settings.Metric;

    /// <summary>The id of each row by its number, if any were given. A removed row's is empty.</summary>
    public IReadOnlyList<string>? Ids =>
        State is { Names.HasIds: true } state ? new IdsByNumber(state.Names, state.Removals) : null;

    /// <summary>Where the ids came from, if that was given.</summary>
    public IdColumn? IdColumn => State.Settings.IdColumn;

    /// <summary>The name of each column, if they were given.</summary>
    public IReadOnlyList<string>? ColumnNames => State.Settings.ColumnNames;

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase => State.Settings.IndexBase;

    /// <summary>The bytes that a search scans: the codes, with their factors and row numbers.</summary>
    public long CodeBytes => ((long)State.Store.Count * (State.Cells?.BytesPerRow ?? 0)) + (Codes?.Bytes ?? 0);

    /// <summary>The bytes of the rows that are kept for re-ranking, of which a search reads only a few.</summary>
    public long VectorBytes => (State.Store as FloatStore<T>)?.Bytes ?? 0;

    /// <summary>What made the codes, if the index keeps only codes.</summary>
    public Quantizer? Quantizer => Codes?.Quantizer;

    /// <summary>
    /// If the index keeps only codes: their top-10 recall, as <see cref="QuantizationReport.Recall"/> measures it. It
    /// is measured when the codes are fitted, and lowered if 256 or more rows that are added together fare worse.
    /// </summary>
    public double? MeasuredRecall => Codes?.Recall.Recall;

    /// <summary>The standard error of <see cref="MeasuredRecall"/>.</summary>
    public double? RecallStandardError => Codes?.Recall.StandardError;

    /// <inheritdoc cref="QuantizationReport.Warnings"/>
    public IReadOnlyList<string> Warnings => [.. _buildWarnings.Union(Codes?.Recall.Warnings ?? [])];

    internal IndexState<T> State => _shared.State;

    private CodeStore<T>? Codes => State.Store as CodeStore<T>;

    /// <summary>The nearest rows to one query.</summary>
    /// <inheritdoc cref="Search(RowMatrix{T}, int, double, RunOptions)"/>
    public SearchResult Search(ReadOnlySpan<T> query, int k, double recall = DefaultRecall) =>
        Search(AsRow(query), k, filter: null, recall, RunOptions.OneThread);

    /// <inheritdoc cref="Search(ReadOnlySpan{T}, int, double)"/>
    public SearchResult Search(ReadOnlyMemory<T> query, int k, double recall = DefaultRecall) =>
        Search(query.Span, k, recall);

    /// <summary>The nearest rows to one query, among those that pass a filter.</summary>
    /// <inheritdoc cref="Search(RowMatrix{T}, int, RowFilter, double, RunOptions)"/>
    public SearchResult Search(ReadOnlySpan<T> query, int k, RowFilter? filter, double recall = DefaultRecall) =>
        Search(AsRow(query), k, filter, recall, RunOptions.OneThread);

    /// <summary>
    /// The nearest rows to each query. With <paramref name="k"/> above the row count, all rows come back.
    /// </summary>
    /// <inheritdoc cref="Search(RowMatrix{T}, int, RowFilter, double, RunOptions)"/>
    public SearchResult Search(RowMatrix<T> queries, int k, double recall = DefaultRecall, RunOptions? run = null) =>
        Search(queries, k, filter: null, recall, run);

    /// <summary>The nearest rows to each query, among those that pass a filter.</summary>
    /// <param name="queries">The queries, dense or sparse.</param>
    /// <param name="k">How many neighbours.</param>
    /// <param name="filter">The rows that may be found, or null for all.</param>
    /// <param name="recall">
    /// The share of the true neighbours to find, on average over the queries. With 1 the search is exact. Codes alone
    /// give their <see cref="MeasuredRecall"/>, and refuse a higher value other than the default.
    /// </param>
    /// <param name="run">How to run.</param>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public SearchResult Search(
        RowMatrix<T> queries,
        int k,
        RowFilter? filter,
        double recall = DefaultRecall,
        RunOptions? run = null
    )
    {
        RequireSearchable(queries, k, recall);
        return _shared.Use(filter, (state, mask) =>
            new IndexSearch<T>(state, mask).Search(queries, k, recall, run ?? RunOptions.Default)
        );
    }

    /// <summary>
    /// For an index of codes: the nearest rows to each query, with true distances. The codes give candidates, and a
    /// pass or two over the original rows settles them. An index that keeps its rows uses those instead.
    /// </summary>
    /// <param name="queries">The queries, dense or sparse.</param>
    /// <param name="k">How many neighbours.</param>
    /// <param name="original">Every row that was ever added, in the order of their numbers.</param>
    /// <param name="filter">The rows that may be found, or null for all.</param>
    /// <param name="recall">The share of the true neighbours to find, on average. With 1 the search is exact.</param>
    /// <param name="run">How to run.</param>
    /// <exception cref="InvalidInputException">
    /// The width does not fit, a value is not finite, or the original rows are not those that were encoded.
    /// </exception>
    public SearchResult Search(
        RowMatrix<T> queries,
        int k,
        RowSource<T> original,
        RowFilter? filter = null,
        double recall = DefaultRecall,
        RunOptions? run = null
    )
    {
        RequireSearchable(queries, k, recall);
        ArgumentNullException.ThrowIfNull(original);
        return _shared.Use(filter, (state, mask) =>
            new IndexSearch<T>(state, mask).Rerank(queries, k, original, recall, run ?? RunOptions.Default)
        );
    }

    /// <summary>The numbers of the rows that pass a filter, or of all, ascending.</summary>
    public int[] FindRows(RowFilter? filter = null) =>
        _shared.Use(filter, (state, mask) => Array.ConvertAll(mask.Slots, slot => state.Names.Numbers[slot]));

    /// <summary>
    /// A copy of the rows that pass a filter, in the order of their numbers. Codes are decoded, as by
    /// <see cref="Quantizer"/>.
    /// </summary>
    public RowMatrix<T> Read(RowFilter filter)
    {
        ArgumentNullException.ThrowIfNull(filter);
        var run = RunOptions.Default;
        return _shared.Use(filter, (state, mask) =>
            mask.Count == 0
                ? new DenseMatrix<T>(0, state.Settings.Dimension)
                : state.Store.Read(mask.Slots, run).Rows.Copy(run)
        );
    }

    /// <summary>Closes the file, if there is one. Calls that are running may finish.</summary>
    public void Dispose() => _shared.Dispose();

    /// <summary>For a caller that measures the rows itself. With codes, the recall is only that of the cells.</summary>
    internal SearchResult FindCandidates(T[] query, int k, RowFilter? filter, double recall) =>
        _shared.Use(filter, (state, mask) =>
            new IndexSearch<T>(state, mask).FindCandidates(new DenseMatrix<T>(query, 1, query.Length), k, recall)
        );

    private static DenseMatrix<T> AsRow(ReadOnlySpan<T> vector) => new(vector.ToArray(), 1, vector.Length);

    private static void RequireSearchable(RowMatrix<T> queries, int k, double recall)
    {
        ArgumentNullException.ThrowIfNull(queries);
        QuantizedSearch.RequireK(k);
        QuantizerOptions.RequireRecall(recall);
    }
}

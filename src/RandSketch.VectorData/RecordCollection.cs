using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>
/// A named collection, seen through one record type. It holds nothing itself, so it stays valid when the collection is
/// deleted and made again.
/// </summary>
internal sealed class RecordCollection<TKey, TRecord> : VectorStoreCollection<TKey, TRecord>
    where TKey : notnull
    where TRecord : class
{
    private readonly StoreContext _store;
    private readonly CollectionModel _model;
    private readonly CollectionSchema _schema;

    // It belongs to the stored collection that was last used.
    private RecordMapper? _mapper;

    public RecordCollection(StoreContext store, string name, CollectionModel model)
    {
        CollectionSchema.RequireName(name);
        _store = store;
        _model = model;
        _schema = ModelBuilder.SchemaOf(name, model);
    }

    public override string Name => _schema.Name;

    public override async Task<bool> CollectionExistsAsync(CancellationToken cancellationToken = default) =>
        _store.Run(Name, catalog => catalog.Has(Name), cancellationToken);

    public override async Task EnsureCollectionExistsAsync(CancellationToken cancellationToken = default) =>
        _store.Run(Name, catalog => MapperFor(catalog.GetOrCreate(_schema)), cancellationToken);

    public override async Task EnsureCollectionDeletedAsync(CancellationToken cancellationToken = default) =>
        _store.Run(Name, catalog => catalog.Delete(Name), cancellationToken);

    public override async Task<TRecord?> GetAsync(
        TKey key,
        RecordRetrievalOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(key);
        return GetRecords([key], options, cancellationToken).SingleOrDefault();
    }

    public override async IAsyncEnumerable<TRecord> GetAsync(
        IEnumerable<TKey> keys,
        RecordRetrievalOptions? options = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(keys);
        foreach (var record in GetRecords(keys, options, cancellationToken))
        {
            yield return record;
        }
    }

    public override async IAsyncEnumerable<TRecord> GetAsync(
        Expression<Func<TRecord, bool>> filter,
        int top,
        FilteredRecordRetrievalOptions<TRecord>? options = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(filter);
        ArgumentOutOfRangeException.ThrowIfLessThan(top, 1);
        bool withVectors = RequireReadable(options?.IncludeVectors);
        var selection = new Selection(FilterTranslator.Translate(filter, _model), options?.Skip ?? 0, top);
        SortKey[] order = [.. options?.OrderBy?.Invoke(new()).Values.Select(SortKeyOf) ?? []];
        var records = Use(
            (collection, mapper) =>
                Array.ConvertAll(collection.Find(selection, order), entry =>
                    mapper.ToRecord<TRecord>(entry, withVectors)
                ),
            cancellationToken
        );
        foreach (var record in records)
        {
            yield return record;
        }
    }

    public override async Task DeleteAsync(TKey key, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(key);
        await DeleteAsync([key], cancellationToken).ConfigureAwait(false);
    }

    public override async Task DeleteAsync(IEnumerable<TKey> keys, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(keys);
        string[] texts = TextsOf(keys);
        Use((collection, mapper) => collection.Delete(texts, mapper.IndexedFields), cancellationToken);
    }

    public override async Task UpsertAsync(TRecord record, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(record);
        await UpsertAsync([record], cancellationToken).ConfigureAwait(false);
    }

    public override async Task UpsertAsync(IEnumerable<TRecord> records, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(records);
        TRecord[] batch = [.. records];
        if (batch.Any(record => record is null))
        {
            throw new ArgumentException("One of the records is null.", nameof(records));
        }

        // Embeddings cost time and money, so a missing or unsuitable collection is found out first.
        var mapper = Use((_, mapper) => mapper, cancellationToken);
        var upsert = new Upsert(batch, mapper);

        // The batch is laid out for these fields, so it must not reach a collection that was made again with others.
        StoredCollection Unchanged(StoredCollection collection) =>
            collection.Schema.Vectors.SequenceEqual(mapper.Stored.Vectors)
                ? collection
                : throw new InvalidInputException(
                    $"Nothing was written. Meanwhile, the collection '{Name}' was made again with other vectors."
                );

        await upsert
            .EmbedAsync(
                keys => Use((collection, _) => Unchanged(collection).Get(keys), cancellationToken),
                (field, model) =>
                    Use((collection, _) => Unchanged(collection).RequireModel(field, model), cancellationToken),
                cancellationToken
            )
            .ConfigureAwait(false);
        Use(
            (collection, _) => Unchanged(collection).Change(upsert.Keys, upsert.Merge, mapper.IndexedFields),
            cancellationToken
        );
    }

    public void ClearVectors(
        IEnumerable<TKey> keys,
        Expression<Func<TRecord, object?>>? vectorProperty,
        CancellationToken cancellation
    )
    {
        var property = _model.GetVectorPropertyOrSingle<TRecord>(new() { VectorProperty = vectorProperty });
        string[] texts = TextsOf(keys);
        Use(
            (collection, mapper) =>
                collection.Change(
                    texts,
                    (_, earlier) => earlier?.WithoutVector(mapper.FieldOf(property), mapper.Stored.Vectors.Length),
                    mapper.IndexedFields
                ),
            cancellation
        );
    }

    public override async IAsyncEnumerable<VectorSearchResult<TRecord>> SearchAsync<TInput>(
        TInput searchValue,
        int top,
        VectorSearchOptions<TRecord>? options = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(searchValue);
        ArgumentOutOfRangeException.ThrowIfLessThan(top, 1);
        options ??= new();
        bool withVectors = RequireReadable(options.IncludeVectors);
        var property = _model.GetVectorPropertyOrSingle(options);
        var scoring = Scoring.Of(property);
        var filter = options.Filter is null ? null : FilterTranslator.Translate(options.Filter, _model);
        var selection = new Selection(filter, options.Skip, top);
        var vector = await VectorValues.OfQueryAsync(searchValue, property, cancellationToken).ConfigureAwait(false);

        VectorSearchResult<TRecord>[] Search(StoredCollection collection, RecordMapper mapper)
        {
            var hits = collection.Search(mapper.QueryOf(property, vector), selection);
            return
            [
                .. hits.Select(hit => (hit.Entry, Score: scoring.FromDistance(hit.Distance)))
                    .TakeWhile(hit => scoring.Passes(hit.Score, options.ScoreThreshold))
                    .Select(hit => new VectorSearchResult<TRecord>(
                        mapper.ToRecord<TRecord>(hit.Entry, withVectors),
                        hit.Score
                    )),
            ];
        }

        foreach (var result in Use(Search, cancellationToken))
        {
            yield return result;
        }
    }

    public override object? GetService(Type serviceType, object? serviceKey = null)
    {
        ArgumentNullException.ThrowIfNull(serviceType);
        if (serviceKey is not null)
        {
            return null;
        }

        if (serviceType == typeof(VectorStoreCollectionMetadata))
        {
            return new VectorStoreCollectionMetadata
            {
                VectorStoreSystemName = StoreContext.SystemName,
                VectorStoreName = _store.Folder,
                CollectionName = Name,
            };
        }

        return serviceType.IsInstanceOfType(this) ? this : null;
    }

    private TRecord[] GetRecords(
        IEnumerable<TKey> keys,
        RecordRetrievalOptions? options,
        CancellationToken cancellation
    )
    {
        bool withVectors = RequireReadable(options?.IncludeVectors);
        string[] texts = TextsOf(keys);
        return Use(
            (collection, mapper) =>
                collection
                    .Get(texts)
                    .OfType<LogEntry>()
                    .Select(entry => mapper.ToRecord<TRecord>(entry, withVectors))
                    .ToArray(),
            cancellation,
            nameof(GetAsync)
        );
    }

    private string[] TextsOf(IEnumerable<TKey> keys) =>
        [.. keys.Select(key => Keys.ToText(key, _model.KeyProperty)).Distinct()];

    /// <summary>A property that holds the generator's input has no place for the vector.</summary>
    private bool RequireReadable(bool? includeVectors)
    {
        if (includeVectors == true && _model.EmbeddingGenerationRequired)
        {
            throw new NotSupportedException(VectorDataStrings.IncludeVectorsNotSupportedWithEmbeddingGeneration);
        }

        return includeVectors == true;
    }

    private SortKey SortKeyOf(FilteredRecordRetrievalOptions<TRecord>.OrderByDefinition.SortInfo sort)
    {
        var property = _model.GetDataOrKeyProperty(sort.PropertySelector);
        var type = Nullable.GetUnderlyingType(property.Type) ?? property.Type;
        if (!type.IsAssignableTo(typeof(IComparable)))
        {
            throw new NotSupportedException(
                $"Records cannot be ordered by '{property.ModelName}', since its values have no order."
            );
        }

        return new(DataValues.ColumnOf(property, DataValues.NullableOf(type)), sort.Ascending);
    }

    private TResult Use<TResult>(
        Func<StoredCollection, RecordMapper, TResult> work,
        CancellationToken cancellation,
        [CallerMemberName] string operation = ""
    ) =>
        _store.Run(
            Name,
            catalog =>
            {
                var collection = catalog.Get(Name);
                return work(collection, MapperFor(collection));
            },
            cancellation,
            operation
        );

    private void Use(
        Action<StoredCollection, RecordMapper> work,
        CancellationToken cancellation,
        [CallerMemberName] string operation = ""
    )
    {
        bool Work(StoredCollection collection, RecordMapper mapper)
        {
            work(collection, mapper);
            return true;
        }

        Use<bool>(Work, cancellation, operation);
    }

    private RecordMapper MapperFor(StoredCollection collection)
    {
        var mapper = _mapper;
        if (mapper is null || !ReferenceEquals(mapper.Stored, collection.Schema))
        {
            collection.Schema.RequireServes(_schema);
            mapper = new RecordMapper(_model, collection.Schema, _store.Options.Recall);
            _mapper = mapper;
        }

        return mapper;
    }
}

using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.VectorData;

namespace RandSketch.VectorData;

/// <summary>Registers a <see cref="RandSketchVectorStore"/> and its collections.</summary>
/// <remarks>
/// The store uses the registered <see cref="IEmbeddingGenerator"/>, unless its options name one. Under any lifetime,
/// the folder stays open, and records in memory last, until the provider is disposed. Disposing a store or a collection
/// that the provider gave closes nothing.
/// </remarks>
public static class RandSketchServiceCollectionExtensions
{
    /// <summary>Registers a store, as itself and as <see cref="VectorStore"/>.</summary>
    /// <param name="services">The services.</param>
    /// <param name="folder">The folder, or null for memory alone.</param>
    /// <param name="options">The store's options.</param>
    /// <param name="lifetime">The lifetime of the store's object.</param>
    public static IServiceCollection AddRandSketchVectorStore(
        this IServiceCollection services,
        string? folder = null,
        RandSketchVectorStoreOptions? options = null,
        ServiceLifetime lifetime = ServiceLifetime.Singleton
    ) => services.AddKeyedRandSketchVectorStore(serviceKey: null, folder, options, lifetime);

    /// <summary>Registers a store under a key, as itself and as <see cref="VectorStore"/>.</summary>
    /// <param name="services">The services.</param>
    /// <param name="serviceKey">The key.</param>
    /// <param name="folder">The folder, or null for memory alone.</param>
    /// <param name="options">The store's options.</param>
    /// <param name="lifetime">The lifetime of the store's object.</param>
    public static IServiceCollection AddKeyedRandSketchVectorStore(
        this IServiceCollection services,
        object? serviceKey,
        string? folder = null,
        RandSketchVectorStoreOptions? options = null,
        ServiceLifetime lifetime = ServiceLifetime.Singleton
    )
    {
        ArgumentNullException.ThrowIfNull(services);
        options ??= new();
        options.Validate();

        // This singleton outlives the stores, and only this registration can find it.
        object ownerKey = new();
        services.AddKeyedSingleton(ownerKey, (_, _) => new StoreContext(folder, options));
        services.Register(serviceKey, lifetime, provider =>
        {
            var generator = options.EmbeddingGenerator
                ?? provider.GetService<IEmbeddingGenerator>()
                ?? provider.GetService<IEmbeddingGenerator<string, Embedding<float>>>();
            var owner = provider.GetRequiredKeyedService<StoreContext>(ownerKey);
            return new RandSketchVectorStore(new StoreContext(owner, generator));
        });
        services.Register<VectorStore>(serviceKey, lifetime, provider => StoreOf(provider, serviceKey));
        return services;
    }

    /// <summary>
    /// Registers a collection of the registered store, as <see cref="VectorStoreCollection{TKey, TRecord}"/> and as
    /// <see cref="IVectorSearchable{TRecord}"/>. For dynamic records, the types are object and a dictionary.
    /// </summary>
    /// <param name="services">The services.</param>
    /// <param name="name">The collection's name.</param>
    /// <param name="definition">Its properties, if the record's attributes do not give them.</param>
    /// <param name="lifetime">The lifetime of the collection's object.</param>
    public static IServiceCollection AddRandSketchCollection<TKey, TRecord>(
        this IServiceCollection services,
        string name,
        VectorStoreCollectionDefinition? definition = null,
        ServiceLifetime lifetime = ServiceLifetime.Singleton
    )
        where TKey : notnull
        where TRecord : class =>
        services.AddKeyedRandSketchCollection<TKey, TRecord>(serviceKey: null, name, definition, lifetime);

    /// <summary>
    /// Registers a collection under a key. Its store is the one with that key, or else the one with none.
    /// </summary>
    /// <param name="services">The services.</param>
    /// <param name="serviceKey">The key.</param>
    /// <param name="name">The collection's name.</param>
    /// <param name="definition">Its properties, if the record's attributes do not give them.</param>
    /// <param name="lifetime">The lifetime of the collection's object.</param>
    public static IServiceCollection AddKeyedRandSketchCollection<TKey, TRecord>(
        this IServiceCollection services,
        object? serviceKey,
        string name,
        VectorStoreCollectionDefinition? definition = null,
        ServiceLifetime lifetime = ServiceLifetime.Singleton
    )
        where TKey : notnull
        where TRecord : class
    {
        ArgumentNullException.ThrowIfNull(services);
        CollectionSchema.RequireName(name);
        services.Register(serviceKey, lifetime, provider =>
        {
            var store = StoreOf(provider, serviceKey);
            bool isDynamic =
                typeof(VectorStoreCollection<TKey, TRecord>)
                == typeof(VectorStoreCollection<object, Dictionary<string, object?>>);
            return isDynamic
                ? (VectorStoreCollection<TKey, TRecord>)(object)store.GetDynamicCollection(name, definition!)
                : store.GetCollection<TKey, TRecord>(name, definition);
        });
        services.Register<IVectorSearchable<TRecord>>(serviceKey, lifetime, provider =>
            provider.GetRequiredKeyedService<VectorStoreCollection<TKey, TRecord>>(serviceKey)
        );
        return services;
    }

    private static void Register<TService>(
        this IServiceCollection services,
        object? serviceKey,
        ServiceLifetime lifetime,
        Func<IServiceProvider, TService> create
    )
        where TService : class =>
        services.Add(new ServiceDescriptor(typeof(TService), serviceKey, (provider, _) => create(provider), lifetime));

    private static RandSketchVectorStore StoreOf(IServiceProvider provider, object? serviceKey) =>
        provider.GetKeyedService<RandSketchVectorStore>(serviceKey)
        ?? provider.GetService<RandSketchVectorStore>()
        ?? throw new InvalidOperationException(
            $"The collection has no store. Call {nameof(AddRandSketchVectorStore)} too."
        );
}

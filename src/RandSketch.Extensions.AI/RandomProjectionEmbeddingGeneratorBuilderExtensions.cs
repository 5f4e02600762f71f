using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;

namespace RandSketch.Extensions.AI;

/// <summary>Adds a random projection to a pipeline of embedding generators.</summary>
/// <remarks>
/// The built generator reports the smaller dimension in its <see cref="EmbeddingGeneratorMetadata"/>, and gives its map
/// as the service <see cref="RandomMap"/>. A request's <see cref="EmbeddingGenerationOptions.Dimensions"/> must be that
/// dimension or unset, and is not passed on. Embeddings of the wrong width, or with NaN, throw
/// <see cref="InvalidInputException"/>.
/// </remarks>
public static class RandomProjectionEmbeddingGeneratorBuilderExtensions
{
    /// <summary>
    /// Shrinks embeddings with the <see cref="MapKind.Fast"/> map. The first embedding settles its input width.
    /// </summary>
    /// <param name="builder">The pipeline.</param>
    /// <param name="dimensions">The dimension wanted, which is at most the model's own.</param>
    /// <param name="seed">The seed. The same widths and seed give the same map in every release.</param>
    /// <param name="normalize">
    /// Scales each result to length 1, for stores that take a dot product as the cosine.
    /// </param>
    public static EmbeddingGeneratorBuilder<TInput, Embedding<float>> UseRandomProjection<TInput>(
        this EmbeddingGeneratorBuilder<TInput, Embedding<float>> builder,
        int dimensions,
        ulong seed = 0,
        bool normalize = false
    )
    {
        ArgumentNullException.ThrowIfNull(builder);
        ArgumentOutOfRangeException.ThrowIfLessThan(dimensions, 1);
        return builder.UseReduction(_ => new MapReduction(map: null, dimensions, seed), normalize);
    }

    /// <summary>Shrinks embeddings with a given map, such as one that <c>randsketch project</c> saved.</summary>
    /// <param name="builder">The pipeline.</param>
    /// <param name="map">The map. If null, it is taken from the services that the pipeline is built with.</param>
    /// <param name="normalize">
    /// Scales each result to length 1, for stores that take a dot product as the cosine.
    /// </param>
    public static EmbeddingGeneratorBuilder<TInput, Embedding<float>> UseRandomProjection<TInput>(
        this EmbeddingGeneratorBuilder<TInput, Embedding<float>> builder,
        RandomMap? map = null,
        bool normalize = false
    )
    {
        ArgumentNullException.ThrowIfNull(builder);
        return builder.UseReduction(
            services =>
            {
                var chosen = map ?? RegisteredMap(services);
                return new MapReduction(chosen, chosen.OutputDimension, chosen.Options.Seed);
            },
            normalize
        );
    }

    private static RandomMap RegisteredMap(IServiceProvider services) =>
        services.GetService<RandomMap>()
        ?? throw new InvalidOperationException(
            $"{nameof(UseRandomProjection)} has no map. "
                + $"Give it a dimension or a map, or register a {nameof(RandomMap)} as a service."
        );
}

using System.Reflection;
using Microsoft.Extensions.AI;

namespace RandSketch.Extensions.AI;

/// <summary>
/// A cache that was added before a projection holds short vectors, so its keys must name the map. Otherwise it would
/// answer with those of an earlier map.
/// </summary>
internal static class OuterCaches
{
    /// <summary>Adds a projection to the pipeline, and its name to the keys of the caches before it.</summary>
    public static EmbeddingGeneratorBuilder<TInput, Embedding<float>> UseReduction<TInput>(
        this EmbeddingGeneratorBuilder<TInput, Embedding<float>> builder,
        Func<IServiceProvider, IReduction> reduction,
        bool normalize
    )
    {
        // The builder has no public way to reach the stages that were added earlier.
        var stages =
            typeof(EmbeddingGeneratorBuilder<TInput, Embedding<float>>)
                .GetField("_generatorFactories", BindingFlags.Instance | BindingFlags.NonPublic)
                ?.GetValue(builder)
            as IList<
                Func<
                    IEmbeddingGenerator<TInput, Embedding<float>>,
                    IServiceProvider,
                    IEmbeddingGenerator<TInput, Embedding<float>>
                >
            >;
        for (int i = 0; i < stages?.Count; i++)
        {
            var stage = stages[i];
            stages[i] = (inner, services) => WithMapInKeys(stage(inner, services));
        }

        return builder.Use((inner, services) => new ProjectingGenerator<TInput>(inner, reduction(services), normalize));
    }

    private static IEmbeddingGenerator<TInput, Embedding<float>> WithMapInKeys<TInput>(
        IEmbeddingGenerator<TInput, Embedding<float>> stage
    )
    {
        if (
            stage is DistributedCachingEmbeddingGenerator<TInput, Embedding<float>> cache
            && cache.GetService<string>(ProjectingGenerator<TInput>.MapKey) is { } map
        )
        {
            cache.CacheKeyAdditionalValues = [.. cache.CacheKeyAdditionalValues ?? [], map];
        }

        return stage;
    }
}

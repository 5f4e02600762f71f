using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;

namespace RandSketch.Extensions.AI;

/// <summary>Adds a fitted PCA to a pipeline of embedding generators.</summary>
/// <remarks>
/// The built generator behaves as one with a <see cref="RandomProjectionEmbeddingGeneratorBuilderExtensions">random
/// projection</see>. It gives its model as the service <see cref="SvdModel"/>.
/// </remarks>
public static class PcaEmbeddingGeneratorBuilderExtensions
{
    /// <summary>Replaces each embedding with its scores under a PCA or an SVD.</summary>
    /// <param name="builder">The pipeline.</param>
    /// <param name="model">The model. If null, it is taken from the services that the pipeline is built with.</param>
    /// <param name="normalize">
    /// Scales each result to length 1, for stores that take a dot product as the cosine.
    /// </param>
    public static EmbeddingGeneratorBuilder<TInput, Embedding<float>> UsePca<TInput>(
        this EmbeddingGeneratorBuilder<TInput, Embedding<float>> builder,
        SvdModel? model = null,
        bool normalize = false
    )
    {
        ArgumentNullException.ThrowIfNull(builder);
        return builder.UseReduction(services => new PcaReduction(model ?? RegisteredModel(services)), normalize);
    }

    private static SvdModel RegisteredModel(IServiceProvider services) =>
        services.GetService<SvdModel>()
        ?? throw new InvalidOperationException(
            $"{nameof(UsePca)} has no model. Give it one, or register an {nameof(SvdModel)} as a service."
        );
}

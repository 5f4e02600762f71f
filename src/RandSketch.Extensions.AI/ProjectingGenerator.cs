using Microsoft.Extensions.AI;

namespace RandSketch.Extensions.AI;

/// <summary>Shrinks what the inner generator returns.</summary>
internal sealed class ProjectingGenerator<TInput>(
    IEmbeddingGenerator<TInput, Embedding<float>> inner,
    IReduction reduction,
    bool normalize
) : DelegatingEmbeddingGenerator<TInput, Embedding<float>>(inner)
{
    /// <summary>The key of the map's name, in each embedding and as a service. Our store reads both.</summary>
    public const string MapKey = "randsketch.map";

    public override async Task<GeneratedEmbeddings<Embedding<float>>> GenerateAsync(
        IEnumerable<TInput> values,
        EmbeddingGenerationOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(values);
        var wide = await base.GenerateAsync(values, WithoutDimensions(options), cancellationToken)
            .ConfigureAwait(false);

        // A cache further in may keep the objects that it returned, so they are copied and never changed.
        return new(wide.Select(Project))
        {
            Usage = wide.Usage,
            AdditionalProperties = wide.AdditionalProperties?.Clone(),
        };
    }

    public override object? GetService(Type serviceType, object? serviceKey = null)
    {
        if (serviceKey is null && serviceType == reduction.ServiceType)
        {
            return reduction.Service;
        }

        if (serviceKey is MapKey && serviceType == typeof(string))
        {
            return NameAfter(base.GetService(serviceType, serviceKey), reduction.Name);
        }

        if (serviceKey is null && serviceType == typeof(EmbeddingGeneratorMetadata))
        {
            var model = InnerGenerator.GetService<EmbeddingGeneratorMetadata>();
            return new EmbeddingGeneratorMetadata(
                model?.ProviderName,
                model?.ProviderUri,
                model?.DefaultModelId,
                reduction.Dimensions
            );
        }

        return base.GetService(serviceType, serviceKey);
    }

    /// <summary>
    /// The caller means the projected dimension. Passed on, it would make the model truncate its vectors first.
    /// </summary>
    private EmbeddingGenerationOptions? WithoutDimensions(EmbeddingGenerationOptions? options)
    {
        if (options?.Dimensions is not { } asked)
        {
            return options;
        }

        if (asked != reduction.Dimensions)
        {
            throw new ArgumentException(
                $"The options ask for {asked} dimensions, "
                    + $"but the {reduction.Description} gives {reduction.Dimensions}. "
                    + $"To set the model's own width, call ConfigureOptions after {reduction.Method}.",
                nameof(options)
            );
        }

        var copy = options.Clone();
        copy.Dimensions = null;
        return copy;
    }

    private Embedding<float> Project(Embedding<float> embedding, int index)
    {
        float[] vector;
        try
        {
            vector = reduction.Apply(embedding.Vector);
        }
        catch (Exception exception) when (exception is InvalidInputException or ArgumentException)
        {
            string origin = embedding.ModelId is { } model ? $", from {model}," : "";
            throw new InvalidInputException(
                $"The embedding at index {index}{origin} cannot be projected: {exception.Message}",
                exception
            );
        }

        if (normalize)
        {
            Normalize(vector);
        }

        var properties = embedding.AdditionalProperties?.Clone() ?? [];
        properties[MapKey] = NameAfter(
            properties.GetValueOrDefault(MapKey),
            FormattableString.Invariant($"{reduction.Name}, from {embedding.Vector.Length}")
        );
        return new(vector)
        {
            ModelId = embedding.ModelId,
            CreatedAt = embedding.CreatedAt,
            AdditionalProperties = properties,
        };
    }

    private string NameAfter(object? innerName, string name) =>
        (innerName is null ? "" : $"{innerName}, then ") + name + (normalize ? ", normalised" : "");

    /// <summary>A zero vector has no direction, and stays zero.</summary>
    private static void Normalize(float[] vector)
    {
        double length = Math.Sqrt(vector.Sum(value => (double)value * value));
        if (length == 0)
        {
            return;
        }

        for (int i = 0; i < vector.Length; i++)
        {
            vector[i] = (float)(vector[i] / length);
        }
    }
}

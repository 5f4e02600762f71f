using System.Text;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>Makes one property's vectors with its generator, and names the model that made each.</summary>
internal sealed class Embedder
{
    // RandSketch.Extensions.AI names its map under this key, in each embedding and as a service.
    private const string MapKey = "randsketch.map";

    // OpenAI takes 2,048 inputs and 300,000 tokens in a request. No token is shorter than a byte of UTF-8.
    private const int MostInputs = 2048;
    private const int MostBytes = 300_000;

    private readonly VectorPropertyModel _property;
    private readonly string? _declaredModel;
    private readonly string _generatorName;

    public Embedder(VectorPropertyModel property, IEmbeddingGenerator generator)
    {
        _property = property;
        _declaredModel = ServiceOf<EmbeddingGeneratorMetadata>(generator)?.DefaultModelId;
        _generatorName = NameOf(_declaredModel ?? generator.GetType().Name, ServiceOf<string>(generator, MapKey))!;
    }

    /// <summary>The same model through another map is another space, so the map is part of the name.</summary>
    public static string? ModelOf(Embedding embedding, string? declared = null) =>
        NameOf(
            string.IsNullOrEmpty(embedding.ModelId) ? declared : embedding.ModelId,
            embedding.AdditionalProperties?.GetValueOrDefault(MapKey)?.ToString()
        );

    /// <summary>It covers the generator too, so that another one is asked, and shows which model it is.</summary>
    public UInt128 DigestOf(object input) => InputDigest.Of(input, _generatorName);

    public async Task<StoredVector> EmbedAsync(object input, CancellationToken cancellation) =>
        VectorOf(await _property.GenerateEmbeddingAsync(input, cancellation).ConfigureAwait(false));

    /// <summary>Makes as many requests as the limits need, and hands over each vector as it comes.</summary>
    public async Task EmbedAsync(List<object> inputs, Action<int, StoredVector> take, CancellationToken cancellation)
    {
        for (int first = 0, count; first < inputs.Count; first += count)
        {
            cancellation.ThrowIfCancellationRequested();
            count = RequestSize(inputs, first);
            var embeddings = await _property
                .GenerateEmbeddingsAsync(inputs.GetRange(first, count), cancellation)
                .ConfigureAwait(false);
            if (embeddings.Count != count)
            {
                throw new InvalidOperationException(
                    $"The generator for '{_property.ModelName}' gave {embeddings.Count} embeddings for {count} inputs."
                );
            }

            foreach (var (place, embedding) in embeddings.Index())
            {
                take(first + place, VectorOf(embedding));
            }
        }
    }

    /// <summary>A generator that a user wrote often leaves this method as the editor made it.</summary>
    private static T? ServiceOf<T>(IEmbeddingGenerator generator, string? key = null)
        where T : class
    {
        try
        {
            return generator.GetService(typeof(T), key) as T;
        }
        catch (NotImplementedException)
        {
            return null;
        }
    }

    private static string? NameOf(string? model, string? map) =>
        (string.IsNullOrEmpty(model) ? null : model, map) switch
        {
            (var named, null) => named,
            var (named, _) => $"{named ?? "an unnamed model"} through {map}",
        };

    private static int RequestSize(List<object> inputs, int first)
    {
        int count = 0;
        for (long bytes = 0; count < MostInputs && first + count < inputs.Count; count++)
        {
            bytes += inputs[first + count] is string text ? Encoding.UTF8.GetByteCount(text) : 0;
            if (bytes > MostBytes && count > 0)
            {
                break;
            }
        }

        return count;
    }

    private StoredVector VectorOf(Embedding embedding) =>
        new(((Embedding<float>)embedding).Vector, ModelOf(embedding, _declaredModel));
}

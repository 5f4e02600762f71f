using Microsoft.Extensions.AI;

namespace RandSketch.Adapters.Tests;

/// <summary>
/// Stands in for an embedding service. A text's vector is noise seeded by its letters, and the empty text's is zero.
/// </summary>
internal sealed class FakeGenerator(int width) : IEmbeddingGenerator<string, Embedding<float>>
{
    public static DateTimeOffset Created { get; } = new(2025, 1, 2, 3, 4, 5, TimeSpan.Zero);

    public EmbeddingGeneratorMetadata Metadata { get; init; }

    public (
        EmbeddingGenerationOptions Options,
        CancellationToken Token,
        GeneratedEmbeddings<Embedding<float>> Answer
    ) Last { get; private set; }

    public bool IsDisposed { get; private set; }

    public static float[] VectorOf(string text, int width)
    {
        var random = new Random(text.Aggregate(0, (hash, letter) => (31 * hash) + letter));
        return
        [
            .. Enumerable
                .Range(0, width)
                .Select(_ =>
                    text switch
                    {
                        "" => 0,
                        "NaN" => float.NaN,
                        _ => random.NextSingle() - 0.5f,
                    }
                ),
        ];
    }

    public async Task<GeneratedEmbeddings<Embedding<float>>> GenerateAsync(
        IEnumerable<string> values,
        EmbeddingGenerationOptions options = null,
        CancellationToken cancellationToken = default
    )
    {
        await Task.Yield();
        var embeddings = values.Select(text => new Embedding<float>(
            VectorOf(text, options?.Dimensions ?? (options?.ModelId == "wider" ? 2 * width : width))
        )
        {
            ModelId = options?.ModelId ?? "fake-1",
            CreatedAt = Created,
            AdditionalProperties = new() { ["text"] = text },
        });
        GeneratedEmbeddings<Embedding<float>> answer = new(embeddings)
        {
            Usage = new() { InputTokenCount = 17 },
            AdditionalProperties = new() { ["request"] = "r1" },
        };
        Last = (options, cancellationToken, answer);
        return answer;
    }

    public object GetService(Type serviceType, object serviceKey = null) =>
        serviceKey is not null ? null
        : serviceType == typeof(EmbeddingGeneratorMetadata) ? Metadata
        : serviceType.IsInstanceOfType(this) ? this
        : null;

    public void Dispose() => IsDisposed = true;
}

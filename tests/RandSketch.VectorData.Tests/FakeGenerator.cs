using Microsoft.Extensions.AI;

namespace RandSketch.VectorData.Tests;

/// <summary>Stands in for an embedding service, with OpenAI's limits. It counts a text's letters.</summary>
internal sealed class FakeGenerator(int width) : IEmbeddingGenerator<string, Embedding<float>>
{
    public int Requests { get; private set; }

    public List<string> Inputs { get; } = [];

    /// <summary>The model that each embedding names.</summary>
    public string Reported { get; init; }

    /// <summary>The model in the metadata.</summary>
    public string Declared { get; init; }

    /// <summary>Runs before each answer.</summary>
    public Func<Task> Meanwhile { get; set; }

    public static float[] VectorOf(string text, int width) =>
        [.. Enumerable.Range(0, width).Select(i => (float)text.Count(letter => letter % width == i))];

    public async Task<GeneratedEmbeddings<Embedding<float>>> GenerateAsync(
        IEnumerable<string> values,
        EmbeddingGenerationOptions options = null,
        CancellationToken cancellationToken = default
    )
    {
        await Task.Yield();
        string[] texts = [.. values];
        Assert.InRange(texts.Length, 1, 2048);
        Assert.DoesNotContain("", texts);

        // At worst, each byte is a token.
        Assert.InRange(texts.Sum(System.Text.Encoding.UTF8.GetByteCount), 1, 300_000);
        Requests++;
        Inputs.AddRange(texts);
        await (Meanwhile?.Invoke() ?? Task.CompletedTask);
        return [.. texts.Select(text => new Embedding<float>(VectorOf(text, width)) { ModelId = Reported })];
    }

    public object GetService(Type serviceType, object serviceKey = null) =>
        serviceType == typeof(EmbeddingGeneratorMetadata) && Declared is not null
            ? new EmbeddingGeneratorMetadata(defaultModelId: Declared)
            : null;

    public void Dispose() { }
}

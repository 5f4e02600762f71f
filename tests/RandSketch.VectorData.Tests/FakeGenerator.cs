using Microsoft.Extensions.AI;

namespace RandSketch.VectorData.Tests;

/// <summary>Stands in for an embedding service. It counts a text's letters.</summary>
internal sealed class FakeGenerator(int width) : IEmbeddingGenerator<string, Embedding<float>>
{
    public int Requests { get; private set; }

    public async Task<GeneratedEmbeddings<Embedding<float>>> GenerateAsync(
        IEnumerable<string> values,
        EmbeddingGenerationOptions options = null,
        CancellationToken cancellationToken = default
    )
    {
        await Task.Yield();
        Requests++;
        return
        [
            .. values.Select(text => new Embedding<float>(
                Enumerable.Range(0, width).Select(i => (float)text.Count(letter => letter % width == i)).ToArray()
            )),
        ];
    }

    public object GetService(Type serviceType, object serviceKey = null) => null;

    public void Dispose() { }
}

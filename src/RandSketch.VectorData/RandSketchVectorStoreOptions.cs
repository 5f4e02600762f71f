using Microsoft.Extensions.AI;

namespace RandSketch.VectorData;

/// <summary>
/// Options for a <see cref="RandSketchVectorStore"/>. They may differ each time that a folder is opened.
/// </summary>
public sealed record RandSketchVectorStoreOptions
{
    // A shorter code is mostly its own header.
    private const int FewestBytes = 16;

    /// <summary>
    /// The share of the true nearest records that a search of a large collection finds, on average. With 1, every
    /// search is exact.
    /// </summary>
    public double Recall { get; init; } = IndexSearch<float>.DefaultRecall;

    /// <summary>
    /// If set, an index holds a code of this many bytes in place of each vector, which saves memory. The records keep
    /// their whole vectors, so scores stay true. It must be at least 16.
    /// </summary>
    public int? BytesPerVector { get; init; }

    /// <summary>Makes the vectors, unless a collection's definition or its property names another generator.</summary>
    public IEmbeddingGenerator? EmbeddingGenerator { get; init; }

    internal void Validate()
    {
        QuantizerOptions.RequireRecall(Recall);
        if (BytesPerVector < FewestBytes)
        {
            throw new ArgumentException($"BytesPerVector must be at least {FewestBytes}, but is {BytesPerVector}.");
        }
    }
}

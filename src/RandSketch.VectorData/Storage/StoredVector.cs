namespace RandSketch.VectorData;

/// <summary>A vector, and what is known of its origin. The default is no vector.</summary>
/// <param name="Values">Its numbers.</param>
/// <param name="Model">The embedding model that made it, or null if none was named.</param>
/// <param name="Digest">The digest of the generator's input, or 0.</param>
internal readonly record struct StoredVector(
    ReadOnlyMemory<float> Values,
    string? Model = null,
    UInt128 Digest = default
)
{
    public bool HasOrigin => Model is not null || Digest != 0;
}

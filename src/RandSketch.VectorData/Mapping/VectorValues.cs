using Microsoft.Extensions.AI;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>The forms that a vector takes in a record or a query.</summary>
internal static class VectorValues
{
    public const string SupportedTypes = "ReadOnlyMemory<float>, Embedding<float>, float[]";

    public static bool IsSupported(Type type) =>
        type == typeof(ReadOnlyMemory<float>)
        || type == typeof(ReadOnlyMemory<float>?)
        || type == typeof(Embedding<float>)
        || type == typeof(float[]);

    public static bool IsGenerated(VectorPropertyModel property) => !IsSupported(property.Type);

    public static async ValueTask<StoredVector> OfQueryAsync(
        object value,
        VectorPropertyModel property,
        CancellationToken cancellation
    )
    {
        if (AsVector(value) is not { } vector)
        {
            if (property.EmbeddingGenerator is not { } generator)
            {
                throw new NotSupportedException(
                    VectorDataStrings.InvalidSearchInputAndNoEmbeddingGeneratorWasConfigured(
                        value.GetType(),
                        SupportedTypes
                    )
                );
            }

            vector = await new Embedder(property, generator).EmbedAsync(value, cancellation).ConfigureAwait(false);
        }

        if (FaultOf(vector.Values.Span, property) is { } fault)
        {
            throw new ArgumentException($"The query's vector {fault}");
        }

        return vector;
    }

    /// <summary>Why the property cannot take this vector, as the end of a sentence, or null if it can.</summary>
    public static string? FaultOf(ReadOnlySpan<float> vector, VectorPropertyModel property)
    {
        if (vector.Length != property.Dimensions)
        {
            return $"has {vector.Length} values, but '{property.ModelName}' has {property.Dimensions} dimensions.";
        }

        int place = Finite.IndexOfNonFinite(vector);
        return place < 0 ? null : $"for '{property.ModelName}' is not finite at index {place}.";
    }

    /// <summary>The vector in the property's type, or null if there is none.</summary>
    public static object? AsValue(LogEntry entry, int field, int fields, Type type)
    {
        float[]? vector = entry.Vector(field) is { IsEmpty: false } values ? values.ToArray() : null;
        if (vector is null || type == typeof(float[]))
        {
            return vector;
        }

        return type == typeof(Embedding<float>)
            ? new Embedding<float>(vector) { ModelId = entry.Model(field, fields) }
            : (object)new ReadOnlyMemory<float>(vector);
    }

    public static StoredVector? AsVector(object? value) =>
        value switch
        {
            ReadOnlyMemory<float> memory => new(memory),
            Memory<float> memory => new(memory),
            float[] array => new(array),
            Embedding<float> embedding => new(embedding.Vector, Embedder.ModelOf(embedding)),
            _ => null,
        };
}

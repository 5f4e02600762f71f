using Microsoft.Extensions.AI;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>
/// The forms that a vector takes in a record or a query, and the generator that makes it from other input.
/// </summary>
internal static class VectorValues
{
    public const string SupportedTypes = "ReadOnlyMemory<float>, Embedding<float>, float[]";

    public static bool IsSupported(Type type) =>
        type == typeof(ReadOnlyMemory<float>)
        || type == typeof(ReadOnlyMemory<float>?)
        || type == typeof(Embedding<float>)
        || type == typeof(float[]);

    public static bool IsGenerated(VectorPropertyModel property) => !IsSupported(property.Type);

    /// <summary>For each vector property, each record's vector. It is empty where a record has none.</summary>
    public static async Task<ReadOnlyMemory<float>[][]> OfRecordsAsync(
        object[] records,
        CollectionModel model,
        CancellationToken cancellation
    )
    {
        var vectors = new ReadOnlyMemory<float>[model.VectorProperties.Count][];
        foreach (var (place, property) in model.VectorProperties.Index())
        {
            object?[] values = Array.ConvertAll(records, property.GetValueAsObject);
            if (IsGenerated(property))
            {
                await ReplaceWithEmbeddingsAsync(values, property, cancellation).ConfigureAwait(false);
            }

            vectors[place] = Array.ConvertAll(values, value => AsVector(value) ?? default);
        }

        return vectors;
    }

    public static async ValueTask<float[]> OfQueryAsync(
        object value,
        VectorPropertyModel property,
        CancellationToken cancellation
    )
    {
        if (AsVector(value) is not { } vector)
        {
            if (property.EmbeddingGenerator is null)
            {
                throw new NotSupportedException(
                    VectorDataStrings.InvalidSearchInputAndNoEmbeddingGeneratorWasConfigured(
                        value.GetType(),
                        SupportedTypes
                    )
                );
            }

            var embedding = await property.GenerateEmbeddingAsync(value, cancellation).ConfigureAwait(false);
            vector = ((Embedding<float>)embedding).Vector;
        }

        if (FaultOf(vector.Span, property) is { } fault)
        {
            throw new ArgumentException($"The query's vector {fault}");
        }

        return vector.ToArray();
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
    public static object? AsValue(float[]? vector, Type type)
    {
        if (vector is null || type == typeof(float[]))
        {
            return vector;
        }

        return type == typeof(Embedding<float>)
            ? new Embedding<float>(vector)
            : (object)new ReadOnlyMemory<float>(vector);
    }

    private static ReadOnlyMemory<float>? AsVector(object? value) =>
        value switch
        {
            ReadOnlyMemory<float> memory => memory,
            Memory<float> memory => memory,
            float[] array => array,
            Embedding<float> embedding => embedding.Vector,
            _ => default(ReadOnlyMemory<float>?),
        };

    /// <summary>One request serves the whole batch. A null input stays null.</summary>
    private static async Task ReplaceWithEmbeddingsAsync(
        object?[] values,
        VectorPropertyModel property,
        CancellationToken cancellation
    )
    {
        int[] places = [.. Enumerable.Range(0, values.Length).Where(place => values[place] is not null)];
        if (places is [])
        {
            return;
        }

        object?[] inputs = Array.ConvertAll(places, place => values[place]);
        var embeddings = await property.GenerateEmbeddingsAsync(inputs, cancellation).ConfigureAwait(false);
        if (embeddings.Count != inputs.Length)
        {
            throw new InvalidOperationException(
                $"The generator for '{property.ModelName}' gave {embeddings.Count} embeddings for {inputs.Length} "
                    + "inputs."
            );
        }

        foreach (var (place, embedding) in places.Zip(embeddings))
        {
            values[place] = embedding;
        }
    }
}

using System.Linq.Expressions;
using Microsoft.Extensions.VectorData;

namespace RandSketch.VectorData;

/// <summary>What the collections of a <see cref="RandSketchVectorStore"/> can do beyond the interface.</summary>
public static class RandSketchCollectionExtensions
{
    /// <summary>
    /// Removes one vector from each of these records, as one write, and leaves the rest of them as they are. An upsert
    /// does not do that, since it takes a null or empty vector as one that was not fetched.
    /// </summary>
    /// <param name="collection">The collection.</param>
    /// <param name="keys">The records' keys. Those that no record has are passed over.</param>
    /// <param name="vectorProperty">Which vector, if the record has several.</param>
    /// <param name="cancellationToken">Stops the call before it writes.</param>
    /// <exception cref="NotSupportedException">The collection is another store's.</exception>
    public static async Task ClearVectorsAsync<TKey, TRecord>(
        this VectorStoreCollection<TKey, TRecord> collection,
        IEnumerable<TKey> keys,
        Expression<Func<TRecord, object?>>? vectorProperty = null,
        CancellationToken cancellationToken = default
    )
        where TKey : notnull
        where TRecord : class
    {
        ArgumentNullException.ThrowIfNull(collection);
        ArgumentNullException.ThrowIfNull(keys);
        if (collection.GetService(typeof(RecordCollection<TKey, TRecord>)) is not RecordCollection<TKey, TRecord> ours)
        {
            throw new NotSupportedException(
                $"The collection '{collection.Name}' does not belong to a {nameof(RandSketchVectorStore)}."
            );
        }

        ours.ClearVectors(keys, vectorProperty, cancellationToken);
    }
}

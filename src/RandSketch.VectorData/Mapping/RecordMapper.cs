using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>Sees the entries of one stored collection as records. The schema must serve the model.</summary>
internal sealed class RecordMapper
{
    private readonly double _recall;

    public RecordMapper(CollectionModel model, CollectionSchema stored, double recall)
    {
        Model = model;
        _recall = recall;
        Stored = stored;
        IndexedFields = [.. model.VectorProperties.Where(property => RecallOf(property) < 1).Select(FieldOf)];
    }

    public CollectionModel Model { get; }

    public CollectionSchema Stored { get; }

    /// <summary>The fields that this model searches through an index, once the collection is large.</summary>
    public int[] IndexedFields { get; }

    public int FieldOf(VectorPropertyModel property) => Stored.FieldNamed(property.StorageName);

    public VectorQuery QueryOf(VectorPropertyModel property, StoredVector vector) =>
        new(FieldOf(property), new(vector.Values.ToArray()), vector.Model, RecallOf(property));

    public TRecord ToRecord<TRecord>(LogEntry entry, bool withVectors)
        where TRecord : class
    {
        var record = Model.CreateRecord<TRecord>();
        Set(record, Model.KeyProperty, Keys.Parse(entry.Key, Model.KeyProperty.Type));
        foreach (var property in Model.DataProperties)
        {
            // A class keeps its initial value for a property that is newer than the record. A dictionary gets null.
            if (
                DataValues.TryRead(entry, property.StorageName, property.Type, out object? value)
                || property.PropertyInfo is null
            )
            {
                Set(record, property, value);
            }
        }

        foreach (var property in withVectors ? Model.VectorProperties : [])
        {
            Set(record, property, VectorValues.AsValue(entry, FieldOf(property), Stored.Vectors.Length, property.Type));
        }

        return record;
    }

    /// <summary>
    /// The model's own setter passes over null, which would leave a class's initial value in its place.
    /// </summary>
    private static void Set(object record, PropertyModel property, object? value)
    {
        if (property.PropertyInfo is { } member)
        {
            member.SetValue(record, value);
        }
        else
        {
            property.SetValueAsObject(record, value);
        }
    }

    private double RecallOf(VectorPropertyModel property)
    {
        bool canBeIndexed = Stored.Vectors[FieldOf(property)].Metric is not null;
        return canBeIndexed && property.IndexKind != IndexKind.Flat ? _recall : 1;
    }
}

using System.Buffers;
using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>
/// Turns records into the entries of one stored collection, and back. The schema must serve the model.
/// </summary>
internal sealed class RecordMapper
{
    private readonly CollectionModel _model;
    private readonly double _recall;

    public RecordMapper(CollectionModel model, CollectionSchema stored, double recall)
    {
        _model = model;
        _recall = recall;
        Stored = stored;
        IndexedFields = [.. model.VectorProperties.Where(property => RecallOf(property) < 1).Select(FieldOf)];
    }

    public CollectionSchema Stored { get; }

    /// <summary>The fields that this model searches through an index, once the collection is large.</summary>
    public int[] IndexedFields { get; }

    public VectorQuery QueryOf(VectorPropertyModel property, float[] vector) =>
        new(FieldOf(property), new(vector), RecallOf(property));

    /// <param name="records">The records. Any that lack a key that may be generated are given one.</param>
    /// <param name="vectors">For each vector property, each record's vector.</param>
    public LogEntry[] ToEntries(object[] records, ReadOnlyMemory<float>[][] vectors)
    {
        var entries = new LogEntry[records.Length];
        var data = new ArrayBufferWriter<byte>();
        var fields = new ReadOnlyMemory<float>[Stored.Vectors.Length];
        foreach (var (row, record) in records.Index())
        {
            string key = Keys.OfRecord(record, _model.KeyProperty);
            foreach (var (place, property) in _model.VectorProperties.Index())
            {
                var vector = vectors[place][row];
                if (!vector.IsEmpty && VectorValues.FaultOf(vector.Span, property) is { } fault)
                {
                    throw new ArgumentException($"Nothing was written. In the record '{key}', the vector {fault}");
                }

                fields[FieldOf(property)] = vector;
            }

            data.ResetWrittenCount();
            DataValues.Write(record, _model.DataProperties, data);
            entries[row] = LogEntry.OfRecord(key, data.WrittenSpan, fields);
        }

        return entries;
    }

    public TRecord ToRecord<TRecord>(LogEntry entry, bool withVectors)
        where TRecord : class
    {
        var record = _model.CreateRecord<TRecord>();
        Set(record, _model.KeyProperty, Keys.Parse(entry.Key, _model.KeyProperty.Type));
        foreach (var property in _model.DataProperties)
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

        foreach (var property in withVectors ? _model.VectorProperties : [])
        {
            var vector = entry.Vector(FieldOf(property));
            Set(record, property, VectorValues.AsValue(vector.IsEmpty ? null : vector.ToArray(), property.Type));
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

    private int FieldOf(VectorPropertyModel property) => Stored.FieldNamed(property.StorageName);

    private double RecallOf(VectorPropertyModel property)
    {
        bool canBeIndexed = Stored.Vectors[FieldOf(property)].Metric is not null;
        return canBeIndexed && property.IndexKind != IndexKind.Flat ? _recall : 1;
    }
}

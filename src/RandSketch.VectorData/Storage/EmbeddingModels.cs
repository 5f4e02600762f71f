namespace RandSketch.VectorData;

/// <summary>
/// Keeps each vector field to one embedding model, since distances between two models' vectors mean nothing. A field is
/// free again once no record has a vector that names a model.
/// </summary>
/// <remarks>Only those who may read the table may ask.</remarks>
internal sealed class EmbeddingModels(CollectionSchema schema, RecordTable table)
{
    /// <summary>For each field, the model that a write last named. No record's vector names another.</summary>
    public string?[] Latest { get; } = new string?[schema.Vectors.Length];

    /// <summary>Puts the models that an entry names in their fields' places.</summary>
    public static void Note(LogEntry entry, string?[] models)
    {
        for (int field = 0; entry.Kind == EntryKind.Record && field < models.Length; field++)
        {
            models[field] = entry.Model(field, models.Length) ?? models[field];
        }
    }

    /// <exception cref="InvalidInputException">The field has vectors from another model.</exception>
    public void Require(int field, string? model)
    {
        if (model is null || Latest[field] is not { } known || known == model)
        {
            return;
        }

        if (table.Records.Any(record => table.Read(record.Slot).Model(field, Latest.Length) is not null))
        {
            throw new InvalidInputException(
                $"The collection '{schema.Name}' has vectors for '{schema.Vectors[field].Name}' from '{known}', and "
                    + $"cannot compare them with one from '{model}'. Use the first, or embed the records again, "
                    + "in a new collection or after ClearVectorsAsync."
            );
        }

        Latest[field] = null;
    }

    /// <exception cref="InvalidInputException">The write would leave a field with two models.</exception>
    public void Require(LogEntry[] records)
    {
        for (int field = 0; field < Latest.Length; field++)
        {
            string[] models =
            [
                .. records.Select(entry => entry.Model(field, Latest.Length)).OfType<string>().Distinct(),
            ];
            if (models is [var first, var second, ..])
            {
                throw new InvalidInputException(
                    $"Nothing was written to '{schema.Name}'. The batch has vectors for '{schema.Vectors[field].Name}' "
                        + $"from both '{first}' and '{second}', which cannot be compared."
                );
            }

            Require(field, models.FirstOrDefault());
        }
    }
}

using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>Reads a record type or a definition, and refuses what the store cannot hold.</summary>
internal sealed class ModelBuilder()
    : CollectionModelBuilder(new() { SupportsMultipleVectors = true, RequiresAtLeastOneVector = false })
{
    // Record types that were written for another store name its index. All but Flat just allow a search to miss.
    private static readonly string?[] IndexKinds =
    [
        null,
        IndexKind.Flat,
        IndexKind.Dynamic,
        IndexKind.Hnsw,
        IndexKind.IvfFlat,
        IndexKind.DiskAnn,
        IndexKind.QuantizedFlat,
    ];

    public static CollectionSchema SchemaOf(string name, CollectionModel model)
    {
        var fields = model.VectorProperties.Select(vector => new VectorField(
            vector.StorageName,
            vector.Dimensions,
            Scoring.Of(vector).Geometry
        ));
        return new(name, Keys.KindOf(model.KeyProperty.Type)!.Value, [.. fields]);
    }

    protected override void ValidateKeyProperty(KeyPropertyModel keyProperty)
    {
        // Microsoft's AI chat template asks for text keys, although its record's key is a Guid.
        if (KeyType != typeof(string) || keyProperty.Type != typeof(Guid))
        {
            base.ValidateKeyProperty(keyProperty);
        }

        if (Keys.KindOf(keyProperty.Type) is null)
        {
            throw new NotSupportedException(
                $"The key '{keyProperty.ModelName}' has type {keyProperty.Type.Name}. "
                    + $"Use one of these: {Keys.SupportedTypes}."
            );
        }
    }

    protected override void ValidateProperty(PropertyModel propertyModel, VectorStoreCollectionDefinition? definition)
    {
        base.ValidateProperty(propertyModel, definition);
        if (propertyModel is VectorPropertyModel vector && !IndexKinds.Contains(vector.IndexKind))
        {
            throw new NotSupportedException(
                $"The vector '{vector.ModelName}' has the unknown index kind '{vector.IndexKind}'."
            );
        }

        bool isOnlyRead = propertyModel is VectorPropertyModel input && VectorValues.IsGenerated(input);
        if (!isOnlyRead && propertyModel.PropertyInfo is { CanWrite: false })
        {
            throw new NotSupportedException(
                $"The property '{propertyModel.ModelName}' needs a set or init accessor, so that it can be read back."
            );
        }
    }

    protected override bool IsDataPropertyTypeValid(Type type, [NotNullWhen(false)] out string? supportedTypes)
    {
        supportedTypes = DataValues.SupportedTypes;
        return DataValues.IsSupported(type);
    }

    protected override bool IsVectorPropertyTypeValid(Type type, [NotNullWhen(false)] out string? supportedTypes)
    {
        supportedTypes = VectorValues.SupportedTypes;
        return VectorValues.IsSupported(type);
    }
}

using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace RandSketch.ML;

/// <summary>The column that is written and the one that is read, with the checks that the second must pass.</summary>
internal sealed record ColumnPair(string Output, string Input)
{
    /// <summary>The input column's width, which must be that of <paramref name="map"/> if one is given.</summary>
    public int WidthIn(DataViewSchema inputSchema, RandomMap? map)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        var type = inputSchema.GetColumnOrNull(Input)?.Type;
        if (type is not VectorDataViewType { IsKnownSize: true } vector || vector.ItemType != NumberDataViewType.Single)
        {
            throw new ArgumentOutOfRangeException(nameof(inputSchema), Mismatch(type?.ToString()));
        }

        return map is null || vector.Size == map.InputDimension
            ? vector.Size
            : throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                $"Column '{Input}' has {vector.Size} values, but the map takes {map.InputDimension}."
            );
    }

    public SchemaShape ShapeAfter(SchemaShape inputSchema, int dimensions)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        var column = inputSchema.LastOrDefault(column => column.Name == Input);
        return column.Kind == SchemaShape.Column.VectorKind.Vector && column.ItemType == NumberDataViewType.Single
            ? Bind(new MLContext(), dimensions, static (_, _) => { }).GetOutputSchema(inputSchema)
            : throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                Mismatch(column.Name is null ? null : $"a {column.Kind} of {column.ItemType}")
            );
    }

    /// <summary>ML.NET's own row mapping does the cursors. It makes one source and one target for each, so a target's array can be reused.</summary>
    public ITransformer Mapping(int dimensions, Action<SourceRow, TargetRow> project)
    {
        var context = new MLContext();
        return Bind(context, dimensions, project)
            .Fit(context.Data.LoadFromEnumerable<SourceRow>([], SourceDefinition()));
    }

    private CustomMappingEstimator<SourceRow, TargetRow> Bind(
        MLContext context,
        int dimensions,
        Action<SourceRow, TargetRow> project
    )
    {
        var target = SchemaDefinition.Create(typeof(TargetRow));
        (target[0].ColumnName, target[0].ColumnType) = (
            Output,
            new VectorDataViewType(NumberDataViewType.Single, dimensions)
        );
        return context.Transforms.CustomMapping(project, contractName: null, SourceDefinition(), target);
    }

    private SchemaDefinition SourceDefinition()
    {
        var source = SchemaDefinition.Create(typeof(SourceRow));
        source[0].ColumnName = Input;
        return source;
    }

    private string Mismatch(string? found) =>
        found is null
            ? $"There is no column '{Input}' to project."
            : $"Column '{Input}' must be a vector of Single with a known size, but is {found}. Concatenate and ConvertType can make one.";
}

internal sealed class SourceRow
{
    public VBuffer<float> Vector { get; set; }
}

internal sealed class TargetRow
{
    public float[]? Vector { get; set; }
}

using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace RandSketch.ML;

/// <summary>The names of the output column and the input column, with the checks that the input must pass.</summary>
internal sealed record ColumnPair(string Output, string Input)
{
    public static ColumnPair Of(string outputColumnName, string? inputColumnName)
    {
        ArgumentException.ThrowIfNullOrEmpty(outputColumnName);
        inputColumnName ??= outputColumnName;
        ArgumentException.ThrowIfNullOrEmpty(inputColumnName);
        return new(outputColumnName, inputColumnName);
    }

    /// <summary>The input column's width.</summary>
    public int WidthIn(DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        var type = inputSchema.GetColumnOrNull(Input)?.Type;
        if (type is not VectorDataViewType { IsKnownSize: true } vector || vector.ItemType != NumberDataViewType.Single)
        {
            throw new ArgumentOutOfRangeException(nameof(inputSchema), Mismatch(type?.ToString()));
        }

        return vector.Size;
    }

    /// <summary>The schema's shape once the output column has been added.</summary>
    public SchemaShape ShapeAfter(SchemaShape inputSchema, int dimensions)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        var column = inputSchema.LastOrDefault(column => column.Name == Input);
        if (column.Kind != SchemaShape.Column.VectorKind.Vector || column.ItemType != NumberDataViewType.Single)
        {
            string? found = column.Name is null ? null : $"a {column.Kind} of {column.ItemType}";
            throw new ArgumentOutOfRangeException(nameof(inputSchema), Mismatch(found));
        }

        // Only the schema is wanted, so the mapping need not do anything.
        var estimator = Bind(new MLContext(), dimensions, static (_, _) => { });
        return estimator.GetOutputSchema(inputSchema);
    }

    /// <summary>
    /// Wraps <paramref name="project"/> in ML.NET's custom mapping, which supplies the cursors. Each cursor has one
    /// source row and one target row, so a target's array can be reused.
    /// </summary>
    public ITransformer Mapping(int dimensions, Action<SourceRow, TargetRow> project)
    {
        var context = new MLContext();
        var noRows = context.Data.LoadFromEnumerable<SourceRow>([], SourceDefinition());
        return Bind(context, dimensions, project).Fit(noRows);
    }

    private CustomMappingEstimator<SourceRow, TargetRow> Bind(
        MLContext context,
        int dimensions,
        Action<SourceRow, TargetRow> project
    )
    {
        var target = SchemaDefinition.Create(typeof(TargetRow));
        target[0].ColumnName = Output;
        target[0].ColumnType = new VectorDataViewType(NumberDataViewType.Single, dimensions);
        return context.Transforms.CustomMapping(project, contractName: null, SourceDefinition(), target);
    }

    private SchemaDefinition SourceDefinition()
    {
        var source = SchemaDefinition.Create(typeof(SourceRow));
        source[0].ColumnName = Input;
        return source;
    }

    /// <summary>
    /// Says that the input column has the type <paramref name="found"/>, or is absent if that is null.
    /// </summary>
    private string Mismatch(string? found)
    {
        if (found is null)
        {
            return $"There is no column '{Input}' to project.";
        }

        return $"Column '{Input}' must be a vector of Single with a known size, but is {found}. "
            + "Concatenate and ConvertType can make one.";
    }
}

/// <summary>The input column of one row, as ML.NET's custom mapping presents it.</summary>
internal sealed class SourceRow
{
    public VBuffer<float> Vector { get; set; }
}

/// <summary>The output column of one row.</summary>
internal sealed class TargetRow
{
    public float[]? Vector { get; set; }
}

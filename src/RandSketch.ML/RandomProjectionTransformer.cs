using Microsoft.ML;
using Microsoft.ML.Data;

namespace RandSketch.ML;

/// <summary>
/// Applies a <see cref="RandomMap"/> to a vector column. It is saved and loaded with the rest of a model.
/// </summary>
/// <remarks>
/// Reading a row that holds NaN or infinity throws <see cref="InvalidInputException"/>, which ML.NET's parallel cursors
/// wrap in their own.
/// </remarks>
public sealed class RandomProjectionTransformer : ITransformer
{
    internal RandomProjectionTransformer(ColumnPair columns, RandomMap map)
    {
        Map = map;
        Reduction = new MapReduction(columns, map);
    }

    /// <summary>The map, which projects vectors in the same way outside ML.NET.</summary>
    public RandomMap Map { get; }

    bool ITransformer.IsRowToRowMapper => true;

    internal ColumnReduction Reduction { get; }

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) =>
        Reduction.MappingFor(inputSchema).GetOutputSchema(inputSchema);

    /// <inheritdoc/>
    public IDataView Transform(IDataView input) => Reduction.Transform(input);

    IRowToRowMapper ITransformer.GetRowToRowMapper(DataViewSchema inputSchema) =>
        Reduction.MappingFor(inputSchema).GetRowToRowMapper(inputSchema);

    void ICanSaveModel.Save(ModelSaveContext ctx) => SavedTransformer.Write(ctx, Reduction.Columns, Map);
}

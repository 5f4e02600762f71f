using Microsoft.ML;
using Microsoft.ML.Data;

namespace RandSketch.ML;

/// <summary>
/// Applies an <see cref="SvdModel"/> to a vector column. It is saved and loaded with the rest of a model.
/// </summary>
/// <remarks>
/// Reading a row that holds NaN or infinity throws <see cref="InvalidInputException"/>, which ML.NET's parallel cursors
/// wrap in their own.
/// </remarks>
public sealed class PcaTransformer : ITransformer
{
    internal PcaTransformer(ColumnPair columns, SvdModel model)
    {
        Model = model;
        Reduction = new PcaReduction(columns, model);
    }

    /// <summary>The model, which gives the same scores outside ML.NET.</summary>
    public SvdModel Model { get; }

    bool ITransformer.IsRowToRowMapper => true;

    internal ColumnReduction Reduction { get; }

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) =>
        Reduction.MappingFor(inputSchema).GetOutputSchema(inputSchema);

    /// <inheritdoc/>
    public IDataView Transform(IDataView input) => Reduction.Transform(input);

    IRowToRowMapper ITransformer.GetRowToRowMapper(DataViewSchema inputSchema) =>
        Reduction.MappingFor(inputSchema).GetRowToRowMapper(inputSchema);

    void ICanSaveModel.Save(ModelSaveContext ctx) => SavedPca.Write(ctx, Reduction.Columns, Model);
}

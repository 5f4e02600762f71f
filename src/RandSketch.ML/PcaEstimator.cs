using Microsoft.ML;

namespace RandSketch.ML;

/// <summary>Puts a PCA that is already fitted into a pipeline. <see cref="PcaCatalog"/> creates it.</summary>
public sealed class PcaEstimator : IEstimator<PcaTransformer>
{
    private readonly PcaTransformer _transformer;

    internal PcaEstimator(ColumnPair columns, SvdModel model) => _transformer = new(columns, model);

    /// <summary>Checks the column, and reads no rows.</summary>
    /// <exception cref="ArgumentException">
    /// The column is missing, or is not a vector of <see cref="float"/> with the model's width.
    /// </exception>
    public PcaTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        _transformer.Reduction.MappingFor(input.Schema);
        return _transformer;
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) =>
        _transformer.Reduction.Columns.ShapeAfter(inputSchema, _transformer.Model.Rank);
}

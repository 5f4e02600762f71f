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
    // ML.NET shares the rows among its own threads.
    private static readonly RunOptions OneThread = new() { Threads = 1 };

    private readonly ColumnPair _columns;
    private readonly ITransformer _mapping;

    internal RandomProjectionTransformer(ColumnPair columns, RandomMap map)
    {
        _columns = columns;
        Map = map;
        _mapping = columns.Mapping(map.OutputDimension, Project);
    }

    /// <summary>The map, which projects vectors in the same way outside ML.NET.</summary>
    public RandomMap Map { get; }

    bool ITransformer.IsRowToRowMapper => true;

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) =>
        MappingFor(inputSchema).GetOutputSchema(inputSchema);

    /// <inheritdoc/>
    public IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        return MappingFor(input.Schema).Transform(input);
    }

    IRowToRowMapper ITransformer.GetRowToRowMapper(DataViewSchema inputSchema) =>
        MappingFor(inputSchema).GetRowToRowMapper(inputSchema);

    void ICanSaveModel.Save(ModelSaveContext ctx) => SavedTransformer.Write(ctx, _columns, Map);

    /// <summary>The mapping, once the input column has passed its checks.</summary>
    private ITransformer MappingFor(DataViewSchema inputSchema)
    {
        _columns.WidthIn(inputSchema, Map);
        return _mapping;
    }

    private void Project(SourceRow source, TargetRow target)
    {
        var vector = source.Vector;
        target.Vector ??= new float[Map.OutputDimension];
        try
        {
            if (vector.IsDense)
            {
                Map.Apply(vector.GetValues(), target.Vector.AsSpan());
            }
            else
            {
                ProjectSparse(vector, target.Vector);
            }
        }
        catch (InvalidInputException)
        {
            throw new InvalidInputException($"Column '{_columns.Input}': {Fault(vector)}");
        }
    }

    private void ProjectSparse(VBuffer<float> vector, float[] projected)
    {
        var values = vector.GetValues();
        var row = new SparseMatrix<float>(vector.Length, [0, values.Length], vector.GetIndices(), values);
        Map.Apply(row, new DenseMatrix<float>(projected, 1, projected.Length), OneThread);
    }

    /// <summary>
    /// Says why the map refused a row. Its own message would call every row the first, since it sees one at a time.
    /// </summary>
    private string Fault(VBuffer<float> vector)
    {
        if (vector.Length != Map.InputDimension)
        {
            return $"a row has {vector.Length} values, but the column is declared with {Map.InputDimension}.";
        }

        foreach (var (slot, value) in vector.Items())
        {
            if (float.IsNaN(value))
            {
                return $"slot {slot} of a row is NaN. Put ReplaceMissingValues before the projection.";
            }

            if (float.IsInfinity(value))
            {
                return $"slot {slot} of a row is infinite. Remove the row or replace the value.";
            }
        }

        return "a row's projection overflows Single. Scale the data down.";
    }
}

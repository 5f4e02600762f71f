using Microsoft.ML;
using Microsoft.ML.Data;

namespace RandSketch.ML;

/// <summary>What the transformers share: it checks a vector column, and shrinks each of its rows.</summary>
internal abstract class ColumnReduction(ColumnPair columns, int inputDimension, int outputDimension, string name)
{
    // ML.NET shares the rows among its own threads.
    protected static readonly RunOptions OneThread = new() { Threads = 1 };

    private ITransformer? _mapping;

    public ColumnPair Columns => columns;

    /// <summary>The mapping, once the input column has passed its checks.</summary>
    public ITransformer MappingFor(DataViewSchema inputSchema)
    {
        int width = columns.WidthIn(inputSchema);
        if (width != inputDimension)
        {
            throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                $"Column '{columns.Input}' has {width} values, but the {name} takes {inputDimension}."
            );
        }

        return _mapping ??= columns.Mapping(outputDimension, Reduce);
    }

    public IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        return MappingFor(input.Schema).Transform(input);
    }

    protected abstract void Apply(ReadOnlySpan<float> row, float[] reduced);

    protected abstract void Apply(SparseMatrix<float> row, float[] reduced);

    private void Reduce(SourceRow source, TargetRow target)
    {
        var vector = source.Vector;
        var values = vector.GetValues();
        target.Vector ??= new float[outputDimension];
        try
        {
            if (vector.IsDense)
            {
                Apply(values, target.Vector);
            }
            else
            {
                Apply(
                    new SparseMatrix<float>(vector.Length, [0, values.Length], vector.GetIndices(), values),
                    target.Vector
                );
            }
        }
        catch (InvalidInputException)
        {
            throw new InvalidInputException($"Column '{columns.Input}': {Fault(vector)}");
        }
    }

    /// <summary>
    /// Says why the reduction refused a row. Its own message would call every row the first, since it sees one at a
    /// time.
    /// </summary>
    private string Fault(VBuffer<float> vector)
    {
        if (vector.Length != inputDimension)
        {
            return $"a row has {vector.Length} values, but the column is declared with {inputDimension}.";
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

internal sealed class MapReduction(ColumnPair columns, RandomMap map)
    : ColumnReduction(columns, map.InputDimension, map.OutputDimension, "map")
{
    protected override void Apply(ReadOnlySpan<float> row, float[] reduced) => map.Apply(row, reduced.AsSpan());

    protected override void Apply(SparseMatrix<float> row, float[] reduced) =>
        map.Apply(row, new DenseMatrix<float>(reduced, 1, reduced.Length), OneThread);
}

internal sealed class PcaReduction(ColumnPair columns, SvdModel model)
    : ColumnReduction(columns, model.InputDimension, model.Rank, "model")
{
    protected override void Apply(ReadOnlySpan<float> row, float[] reduced) => model.Transform(row).CopyTo(reduced, 0);

    protected override void Apply(SparseMatrix<float> row, float[] reduced) =>
        model.Transform(row, OneThread).Row(0).CopyTo(reduced);
}

using Microsoft.ML;
using Microsoft.ML.Data;

namespace RandSketch.ML;

/// <summary>Draws a map for a vector column's width. <see cref="RandomProjectionCatalog"/> creates it.</summary>
public sealed class RandomProjectionEstimator : IEstimator<RandomProjectionTransformer>
{
    private const int RowsInspected = 100;
    private const double MostSparseDensity = 0.1;

    private readonly ColumnPair _columns;
    private readonly int _dimensions;
    private readonly MapOptions _options;
    private readonly RandomMap? _map;

    internal RandomProjectionEstimator(ColumnPair columns, int dimensions, MapOptions options, RandomMap? map) =>
        (_columns, _dimensions, _options, _map) = (columns, dimensions, options, map);

    /// <summary>Reads no rows, except the first hundred when <see cref="MapKind.Auto"/> must know whether they are sparse.</summary>
    /// <exception cref="ArgumentException">The column is missing, is not a vector of <see cref="float"/> with a known size, or does not suit the map.</exception>
    public RandomProjectionTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        int width = _columns.WidthIn(input.Schema, _map);
        return new(_columns, _map ?? Draw(input, width));
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _columns.ShapeAfter(inputSchema, _dimensions);

    private RandomMap Draw(IDataView input, int width)
    {
        bool sparse = _options.Kind == MapKind.Auto && IsSparse(input, width);
        try
        {
            // The planner holds the rule for auto, which does not depend on the number of points once the dimension is given.
            return RandomMap.Create(
                width,
                _dimensions,
                ProjectionPlan.ForDimension(points: 1, _dimensions, width, map: _options, sparseInput: sparse).Map
            );
        }
        catch (ArgumentException exception)
        {
            throw new ArgumentException($"Column '{_columns.Input}': {exception.Message}", nameof(input), exception);
        }
    }

    /// <summary>Counts values, since a column may store the same ones densely or sparsely.</summary>
    private bool IsSparse(IDataView input, int width)
    {
        var column = input.Schema[_columns.Input];
        using var cursor = input.GetRowCursor([column]);
        var read = cursor.GetGetter<VBuffer<float>>(column);
        VBuffer<float> vector = default;
        long rows = 0,
            nonzeros = 0;
        for (; rows < RowsInspected && cursor.MoveNext(); rows++)
        {
            read(ref vector);
            nonzeros += vector.GetValues().Length - vector.GetValues().Count(0f);
        }

        return nonzeros < MostSparseDensity * rows * width;
    }
}

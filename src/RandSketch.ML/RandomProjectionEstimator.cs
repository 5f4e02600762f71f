using Microsoft.ML;
using Microsoft.ML.Data;

namespace RandSketch.ML;

/// <summary>Draws a map for a vector column's width. <see cref="RandomProjectionCatalog"/> creates it.</summary>
public sealed class RandomProjectionEstimator : IEstimator<RandomProjectionTransformer>
{
    // The density is judged from the first rows, so that fitting makes no pass over the data.
    private const int RowsInspected = 100;

    // A column counts as sparse if fewer than this share of its values are nonzero.
    private const double MostSparseDensity = 0.1;

    private readonly ColumnPair _columns;
    private readonly int _dimensions;
    private readonly MapOptions _options;
    private readonly RandomMap? _map;

    internal RandomProjectionEstimator(ColumnPair columns, int dimensions, MapOptions options, RandomMap? map)
    {
        _columns = columns;
        _dimensions = dimensions;
        _options = options;
        _map = map;
    }

    /// <summary>
    /// Reads no rows, except the first hundred when <see cref="MapKind.Auto"/> must know whether they are sparse.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The column is missing, is not a vector of <see cref="float"/> with a known size, or does not suit the map.
    /// </exception>
    public RandomProjectionTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        var transformer = new RandomProjectionTransformer(
            _columns,
            _map ?? Draw(input, _columns.WidthIn(input.Schema))
        );
        transformer.Reduction.MappingFor(input.Schema);
        return transformer;
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _columns.ShapeAfter(inputSchema, _dimensions);

    private RandomMap Draw(IDataView input, int width)
    {
        bool sparse = _options.Kind == MapKind.Auto && IsSparse(input, width);
        try
        {
            // The planner holds the rule for auto. Once the dimension is given, the number of points plays no part.
            var plan = ProjectionPlan.ForDimension(points: 1, _dimensions, width, map: _options, sparseInput: sparse);
            return RandomMap.Create(width, _dimensions, plan.Map);
        }
        catch (ArgumentException exception)
        {
            throw new ArgumentException($"Column '{_columns.Input}': {exception.Message}", nameof(input), exception);
        }
    }

    /// <summary>Counts the nonzero values, since a column may store the same rows densely or sparsely.</summary>
    private bool IsSparse(IDataView input, int width)
    {
        var column = input.Schema[_columns.Input];
        using var cursor = input.GetRowCursor([column]);
        var read = cursor.GetGetter<VBuffer<float>>(column);
        VBuffer<float> vector = default;
        long rows = 0;
        long nonzeros = 0;
        while (rows < RowsInspected && cursor.MoveNext())
        {
            read(ref vector);
            var stored = vector.GetValues();
            nonzeros += stored.Length - stored.Count(0f);
            rows++;
        }

        return nonzeros < MostSparseDensity * rows * width;
    }
}

using Microsoft.ML;

namespace RandSketch.ML;

/// <summary>Adds random projection to <see cref="MLContext.Transforms"/>.</summary>
public static class RandomProjectionCatalog
{
    /// <summary>Projects a vector column, dense or sparse, to a dense one of fewer dimensions.</summary>
    /// <param name="catalog">The context's transforms.</param>
    /// <param name="outputColumnName">The column to add.</param>
    /// <param name="dimensions">
    /// The dimension wanted. <see cref="ProjectionPlan.ForEpsilon"/> gives the one that keeps a distortion.
    /// </param>
    /// <param name="inputColumnName">
    /// A vector of <see cref="float"/> with a known size. The default is <paramref name="outputColumnName"/>.
    /// </param>
    /// <param name="options">The kind of map and its seed. The context's own seed plays no part.</param>
    public static RandomProjectionEstimator RandomProjection(
        this TransformsCatalog catalog,
        string outputColumnName,
        int dimensions,
        string? inputColumnName = null,
        MapOptions? options = null
    )
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentOutOfRangeException.ThrowIfLessThan(dimensions, 1);
        return new(ColumnPair.Of(outputColumnName, inputColumnName), dimensions, options ?? new(), map: null);
    }

    /// <summary>Projects a vector column with a given map, such as one that <c>randsketch project</c> saved.</summary>
    /// <param name="catalog">The context's transforms.</param>
    /// <param name="outputColumnName">The column to add.</param>
    /// <param name="map">The map.</param>
    /// <param name="inputColumnName">
    /// A vector of <see cref="float"/> with the map's input width. The default is <paramref name="outputColumnName"/>.
    /// </param>
    public static RandomProjectionEstimator RandomProjection(
        this TransformsCatalog catalog,
        string outputColumnName,
        RandomMap map,
        string? inputColumnName = null
    )
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(map);
        return new(ColumnPair.Of(outputColumnName, inputColumnName), map.OutputDimension, map.Options, map);
    }
}

using Microsoft.Extensions.VectorData;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>
/// A distance function: the geometry that orders the records, and the score that a distance is given.
/// </summary>
internal sealed record Scoring(Geometry Geometry, Func<double, double> FromDistance, bool IsSimilarity = false)
{
    public static Scoring Of(VectorPropertyModel property) =>
        property.DistanceFunction switch
        {
            null or DistanceFunction.CosineSimilarity => new(
                Geometry.Cosine,
                distance => 1 - distance,
                IsSimilarity: true
            ),
            DistanceFunction.CosineDistance => new(Geometry.Cosine, distance => distance),
            DistanceFunction.DotProductSimilarity => new(
                Geometry.DotProduct,
                distance => 0 - distance,
                IsSimilarity: true
            ),
            DistanceFunction.NegativeDotProductSimilarity => new(Geometry.DotProduct, distance => distance),
            DistanceFunction.EuclideanDistance => new(Geometry.Euclidean, distance => distance),
            DistanceFunction.EuclideanSquaredDistance => new(Geometry.Euclidean, distance => distance * distance),
            DistanceFunction.ManhattanDistance => new(Geometry.Manhattan, distance => distance),
            DistanceFunction.HammingDistance => new(Geometry.Hamming, distance => distance),
            _ => throw new NotSupportedException(
                $"The vector '{property.ModelName}' has the unknown distance function '{property.DistanceFunction}'."
            ),
        };

    public bool Passes(double score, double? threshold) =>
        threshold is null || (IsSimilarity ? score >= threshold : score <= threshold);
}

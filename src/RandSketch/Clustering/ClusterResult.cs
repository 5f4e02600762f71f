using System.Numerics;

namespace RandSketch;

/// <summary>Clusters, with their centres and cost in the original space. Equal rows share a cluster.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class ClusterResult<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    internal ClusterResult(int[] labels, DenseMatrix<T> centers, double[] distances, int iterations)
    {
        Labels = labels;
        Centers = centers;
        Distances = distances;
        Cost = distances.Sum(distance => distance * distance);
        Iterations = iterations;
    }

    /// <summary>For each row, the number of its nearest centre.</summary>
    public IReadOnlyList<int> Labels { get; }

    /// <summary>The centres, one to a row.</summary>
    public DenseMatrix<T> Centers { get; }

    /// <summary>Each row's distance from its centre.</summary>
    public IReadOnlyList<double> Distances { get; }

    /// <summary>
    /// The number of clusters that hold rows. After clustering, they come first. If there are fewer different rows than
    /// clusters, each different row is a cluster, and the spare centres repeat the first.
    /// </summary>
    public int ClustersUsed => Labels.Distinct().Count();

    /// <summary>The sum of squared distances.</summary>
    public double Cost { get; }

    /// <summary>The Lloyd steps taken in the original space.</summary>
    public int Iterations { get; }
}

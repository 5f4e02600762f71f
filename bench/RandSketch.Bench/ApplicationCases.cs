namespace RandSketch.Bench;

internal static class ApplicationCases
{
    public static Case Cluster(int clusters)
    {
        var rows = Files.Load<float>("rows.npy");
        ClusterResult<float>? result = null;
        return new(
            () => result = KMeans.Cluster(rows, clusters),
            () =>
            {
                Files.Save("centers.npy", result!.Centers);
                return new { iterations = result.Iterations };
            }
        );
    }

    public static Case Features(int count)
    {
        var rows = Files.Load<float>("rows.npy");
        var map = RbfFeatures.Create(rows.Columns, count, Files.Load<double>("gamma.npy").ToDense()[0, 0]);
        DenseMatrix<float>? features = null;
        return new(
            () => features = map.Apply(rows),
            () =>
            {
                Files.Save("out.npy", features!.Slice(0, 1000));
                return new { };
            }
        );
    }
}

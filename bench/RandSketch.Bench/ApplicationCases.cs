namespace RandSketch.Bench;

internal static class ApplicationCases
{
    public static Case Index()
    {
        var rows = Files.Load<float>("rows.npy");
        NeighborIndex<float>? index = null;
        return new(
            () => index = NeighborIndex.Build(rows),
            () =>
            {
                Files.SaveRows("found.npy", index!.Search(Files.Load<float>("queries.npy"), 10));
                return new { code_share = (double)index.CodeBytes / index.VectorBytes };
            }
        );
    }

    public static Case Search(int k)
    {
        var (index, queries) = (
            NeighborIndex.Build(Files.Load<float>("rows.npy")),
            Files.Load<float>("queries.npy").ToDense()
        );
        SearchResult? found = null;
        return new(
            () => found = index.Search(queries, k),
            () =>
            {
                Files.SaveRows("found.npy", found!);
                return new
                {
                    single_query_ms = Timing.Median(
                        Enumerable
                            .Range(0, queries.Rows)
                            .Select(row => Timing.Milliseconds(() => index.Search(queries.Row(row), k)))
                    ),
                };
            }
        );
    }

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

using System.Globalization;

namespace RandSketch.Bench;

internal static class SearchCases
{
    public const int K = 10;

    public static Case Index()
    {
        var rows = Files.Load<float>("rows.npy");
        NeighborIndex<float>? index = null;
        return new(
            () => index = NeighborIndex.Build(rows),
            () => new { code_share = (double)index!.CodeBytes / index.VectorBytes }
        );
    }

    /// <summary>A setting is a file of queries, a recall, and whether the queries go one at a time.</summary>
    public static Case Search()
    {
        var index = NeighborIndex.Build(Files.Load<float>("rows.npy"));
        var queries = Files.Load<float>("queries.npy").ToDense();
        double recall = 0.95;
        bool singly = false;
        SearchResult[] found = [];
        return new(
            () =>
                found = singly
                    ? [.. Enumerable.Range(0, queries.Rows).Select(row => index.Search(queries.Row(row), K, recall))]
                    : [index.Search(queries, K, recall)],
            () =>
            {
                Files.SaveRows("found.npy", found);
                return new { };
            }
        )
        {
            Set = setting =>
            {
                queries = Files.Load<float>(setting[0]).ToDense();
                recall = double.Parse(setting[1], CultureInfo.InvariantCulture);
                singly = bool.Parse(setting[2]);
            },
        };
    }

    public static Case Dedupe()
    {
        var rows = Files.Load<float>("rows.npy");
        double distance = Files.Load<double>("distance.npy").ToDense()[0, 0];
        DuplicatesResult? result = null;
        return new(
            () => result = Duplicates.Find(rows, distance, new() { Metric = Metric.Cosine, Recall = 0.95 }),
            () =>
            {
                Files.Save(
                    "removed.npy",
                    DenseMatrix.FromRows(result!.Removed.Select(gone => new double[] { gone.Row, gone.Match }))
                );
                return new { sampled_pairs = result.SampledPairs, sampled_recall = result.SampledRecall };
            }
        );
    }
}

namespace RandSketch.Tests;

public class ManualTests
{
    [Fact]
    public void The_first_example_runs_and_is_the_one_in_the_readme()
    {
        using var folder = new TempFolder();
        float[][] embeddings = [.. Enumerable.Range(0, 100).Select(seed => Make.Noise<float>(1, 1536, seed).ToArray())];
        float[] query = embeddings[7];
        string path = folder["map.json"];

        // README begins
        var result = Projector.Project(DenseMatrix.FromRows(embeddings), epsilon: 0.3);
        Console.WriteLine($"{result.Map.OutputDimension} dimensions, worst distortion {result.Check!.Worst:F3}");
        Span<float> first = result.Projected.Row(0);
        result.Map.Save(path);
        float[] shortQuery = RandomMap.Load(path).Apply(query);
        // README ends

        Assert.True(result.Certified);
        Assert.Equal(result.Map.Apply(embeddings[0]), first.ToArray());
        Assert.Equal(result.Projected.Row(7).ToArray(), shortQuery);
        Manual.AssertShows("README.md", "README");
    }

    [Fact]
    public void The_regression_example_recovers_an_exact_fit()
    {
        var a = Make.Noise<double>(50, 3);
        double[] b = [.. Enumerable.Range(0, a.Rows).Select(row => a[row, 1] + 7)];

        // Regression begins
        var fit = LeastSquares.Solve(a, b, new LeastSquaresOptions { Intercept = true });
        Console.WriteLine($"{fit.Method}: residual {fit.Residual}, rank {fit.Rank}, converged {fit.Converged}");
        double slope = fit.Coefficients[1, 0];
        double fitted = fit.Predict(a.Row(0));
        // Regression ends

        Assert.Equal(1, slope, 1e-12);
        Assert.Equal(b[0], fitted, 1e-12);
        Manual.AssertShows("docs/least-squares.md", "Regression");
    }

    [Fact]
    public void The_PCA_example_scores_a_later_row()
    {
        using var folder = new TempFolder();
        var rows = Make.Noise<float>(60, 12);
        float[] query = rows.Row(3).ToArray();
        string path = folder["model"];

        // PCA begins
        var pca = Svd.Compute(rows, new SvdOptions { Rank = 5, Center = true });
        Console.WriteLine($"error {pca.Error:F3}, variance explained {pca.ExplainedVariance.Sum():P0}");
        DenseMatrix<float> scores = pca.Scores();
        pca.Model.Save(path);
        float[] laterScores = SvdModel.Load(path).Transform(query);
        // PCA ends

        Assert.Equal(scores.Row(3).ToArray(), laterScores, (first, second) => Math.Abs(first - second) < 1e-4);
        Assert.Equal(
            pca.Model.Reconstruct(scores).Row(3).ToArray(),
            pca.Model.Reconstruct(laterScores),
            (first, second) => Math.Abs(first - second) < 1e-4
        );
        Manual.AssertShows("docs/svd.md", "PCA");
    }

    [Fact]
    public void The_search_and_duplicate_examples_find_a_stored_row()
    {
        using var folder = new TempFolder();
        var rows = Make.Noise<float>(60, 12);
        float[] query = rows.Row(3).ToArray();
        string path = folder["index"];

        // Search begins
        using (var built = NeighborIndex.Build(rows, new IndexOptions { Metric = Metric.Cosine }))
        {
            built.Save(path);
        }

        using var index = NeighborIndex.Open<float>(path);
        Neighbor[] found = index.Search(query, k: 10).Neighbors();
        Console.WriteLine($"row {found[0].Row} at distance {found[0].Distance}");
        // Search ends

        query.CopyTo(rows.Row(40));

        // Duplicates begins
        foreach (ClosePair pair in ClosePairs.Within(rows, 0.01).Pairs)
        {
            Console.WriteLine($"rows {pair.First} and {pair.Second} are {pair.Distance} apart");
        }
        // Duplicates ends

        // Dedupe begins
        DuplicatesResult result = Duplicates.Find(rows, distance: 0.01);
        Console.WriteLine($"{result.Kept.Count} rows stay, and row {result.Removed[0].Row} is the first to go");
        // Dedupe ends

        Assert.Equal(3, found[0].Row);
        Assert.Equal([new(3, 40, 0)], ClosePairs.Within(rows, 0.01).Pairs);
        Manual.AssertShows("docs/search.md", "Search");
        Assert.Equal([new(40, 3, false, 0)], result.Removed);
        Manual.AssertShows("docs/neighbours.md", "Duplicates");
        Manual.AssertShows("docs/neighbours.md", "Dedupe");
    }

    [Fact]
    public void The_example_of_a_changing_index_gives_what_its_comments_say()
    {
        // Changes begins
        using var live = NeighborIndex.Create<float>(dimension: 3, new IndexOptions { Metric = Metric.Cosine });
        live.Append([1, 0, 0], "lamp");
        live.Append([0, 1, 0], "desk");
        live.Append([0, 1, 1], "desk");
        live.Replace([1, 0.1f, 0], "lamp");
        string nearest = live.Search([1, 0, 0], k: 1).Ids()[0]; // "lamp"
        int[] desks = live.Search([1, 0, 0], k: 5, RowFilter.OfIds("desk")).Rows().ToArray(); // 1 and 2
        float[] stored = live.Read(RowFilter.OfIds("lamp")).ToDense().ToArray(); // 1, 0.1 and 0
        int removed = live.Remove("desk"); // 2
        // Changes ends

        Assert.Equal(("lamp", 2), (nearest, removed));
        Assert.Equal([1, 2], desks);
        Assert.Equal([1, 0.1f, 0], stored);
        Manual.AssertShows("docs/search.md", "Changes");
    }

    [Fact]
    public void The_cluster_example_separates_two_groups()
    {
        // Clusters begins
        float[] coordinates = [0, 0, 0, 2, 9, 0, 9, 2];
        var points = new DenseMatrix<float>(coordinates, rows: 4, columns: 2);
        var clusters = KMeans.Cluster(points, clusters: 2);
        bool together = clusters.Labels[0] == clusters.Labels[1]; // true
        double cost = clusters.Cost; // 4, since each row is 1 from its centre
        // Clusters ends

        Assert.True(together);
        Assert.NotEqual(clusters.Labels[0], clusters.Labels[2]);
        Assert.Equal(4, cost, 1e-6);
        Manual.AssertShows("docs/neighbours.md", "Clusters");
    }
}

using System.Text.Json;

namespace RandSketch.Tests;

/// <summary>
/// The files under each version's folder, and the results they gave when they were made, are never regenerated.
/// </summary>
public class StoredFileTests
{
    private static readonly DenseMatrix<float> Queries = Make.Matrix<float>(3, 160, (i, j) =>
        (((i + 2) * j * j) + (7 * i)) % 23 / 8.0 - 1.3
    );

    [Theory]
    [InlineData("v1", "fast.map.json")]
    [InlineData("v1", "sparse.map.json")]
    [InlineData("v1", "hash.json")]
    [InlineData("v1", "structured.features.json")]
    [InlineData("v1", "gaussian.features.json")]
    [InlineData("v1", "model.rsvd")]
    public void A_stored_file_opens_and_gives_the_same_results(string version, string name)
    {
        string folder = Repository.PathOf($"tests/RandSketch.Tests/Stored/{version}");
        Assert.Equal(Recorded(folder, name), ResultsOf(Path.Combine(folder, name)), (first, second) =>
            Math.Abs(first - second) <= 2e-5 * (1 + Math.Abs(first))
        );
    }

    /// <summary>
    /// The recorded search was approximate, so a later one may find nearer rows, but no farther ones.
    /// </summary>
    [Theory]
    [InlineData("v1", "dense.index")]
    [InlineData("v1", "sparse.index")]
    public void A_stored_index_has_the_same_rows_and_finds_them_at_least_as_well(string version, string name)
    {
        const int K = 4;
        string folder = Repository.PathOf($"tests/RandSketch.Tests/Stored/{version}");
        using var index = NeighborIndex.Open<float>(Path.Combine(folder, name));
        double[] recorded = Recorded(folder, name);
        Assert.Equal(recorded[0], index.Count);
        var (found, all) = (index.Search(Queries, K), index.Search(Queries, index.Count));

        // Each query has its rows, with the length of their ids in hundredths, and then their distances.
        foreach (var (query, record) in recorded[1..].Chunk(2 * K).Index())
        {
            for (int rank = 0; rank < K; rank++)
            {
                var same = all.Neighbors(query).Single(neighbor => neighbor.Row == (int)record[rank]);
                double tolerance = 2e-5 * (1 + Math.Abs(same.Distance));
                Assert.Equal(record[rank], same.Row + (index.Ids?[same.Row].Length / 100.0 ?? 0), 1e-9);
                Assert.Equal(record[K + rank], same.Distance, tolerance);
                Assert.InRange(found.Distances(query)[rank], all.Distances(query)[rank], record[K + rank] + tolerance);
            }
        }
    }

    [Fact]
    public void Stored_column_names_open()
    {
        using var index = NeighborIndex.Open<double>(Repository.PathOf("tests/RandSketch.Tests/Stored/v1/named.index"));
        Assert.Equal(["ash", "birch", "x", "größe"], [.. index.Ids, .. index.ColumnNames]);
        Assert.Equal(
            ["x", "größe"],
            SvdModel.Load(Repository.PathOf("tests/RandSketch.Tests/Stored/v1/named.rsvd")).ColumnNames
        );
    }

    private static double[] Recorded(string folder, string name) =>
        JsonSerializer.Deserialize<Dictionary<string, double[]>>(
            File.ReadAllText(Path.Combine(folder, "results.json"))
        )[name];

    private static double[] ResultsOf(string path)
    {
        switch (Path.GetFileName(path).Split('.'))
        {
            case [_, "map", _]:
                return RandomMap.Load(path).Apply(Queries).Wide().ToArray();
            case [_, "features", _]:
                return RbfFeatures.Load(path).Apply(Queries).Wide().ToArray();
            case ["hash", _]:
                return [.. SimHash.Load(path).Apply(Queries).Select(code => (double)code)];
            default:
                var model = SvdModel.Load(path);
                return
                [
                    model.Error,
                    .. model.SingularValues,
                    .. model.ExplainedVariance,
                    .. model.Transform(Queries).Wide().ToArray(),
                ];
        }
    }
}

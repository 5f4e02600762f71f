using System.Text.Json;

namespace RandSketch.Tests;

/// <summary>The files under each version's folder, and the results they gave when they were made, are never regenerated.</summary>
public class StoredFileTests
{
    private static readonly DenseMatrix<float> Queries = Make.Matrix<float>(3, 160, (i, j) => (((i + 2) * j * j) + (7 * i)) % 23 / 8.0 - 1.3);

    [Theory]
    [InlineData("v1", "fast.map.json")]
    [InlineData("v1", "sparse.map.json")]
    [InlineData("v1", "hash.json")]
    [InlineData("v1", "structured.features.json")]
    [InlineData("v1", "gaussian.features.json")]
    [InlineData("v1", "model.rsvd")]
    [InlineData("v1", "dense.index")]
    [InlineData("v1", "sparse.index")]
    public void A_stored_file_opens_and_gives_the_same_results(string version, string name)
    {
        string folder = Repository.PathOf($"tests/RandSketch.Tests/Stored/{version}");
        double[] expected = JsonSerializer.Deserialize<Dictionary<string, double[]>>(File.ReadAllText(Path.Combine(folder, "results.json")))[name];
        Assert.Equal(expected, ResultsOf(Path.Combine(folder, name)), (first, second) => Math.Abs(first - second) <= 2e-5 * (1 + Math.Abs(first)));
    }

    [Fact]
    public void Stored_column_names_open()
    {
        using var index = NeighborIndex.Open<double>(Repository.PathOf("tests/RandSketch.Tests/Stored/v1/named.index"));
        Assert.Equal(["ash", "birch", "x", "größe"], [.. index.Ids, .. index.ColumnNames]);
        Assert.Equal(["x", "größe"], SvdModel.Load(Repository.PathOf("tests/RandSketch.Tests/Stored/v1/named.rsvd")).ColumnNames);
    }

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
            case [_, "rsvd"]:
                var model = SvdModel.Load(path);
                return [model.Error, .. model.SingularValues, .. model.ExplainedVariance, .. model.Transform(Queries).Wide().ToArray()];
            default:
                using (var index = NeighborIndex.Open<float>(path))
                {
                    var found = index.Search(Queries, 4);
                    return [index.Count, .. Enumerable.Range(0, found.Queries).SelectMany(query =>
                        (double[])[.. found.Rows(query).ToArray().Select(row => row + (index.Ids?[row].Length / 100.0 ?? 0)), .. found.Distances(query)])];
                }
        }
    }
}

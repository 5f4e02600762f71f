namespace RandSketch.Cli.Tests;

/// <summary>Status 0 means that what was printed is true.</summary>
public sealed class AwkwardDataTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("1.7e9")]
    [InlineData("1.7e9 + 86400 * rng.integers(0, 150, 600)")]
    public void One_huge_column_gets_no_certificate_and_is_named(string column)
    {
        _folder.Python(
            $"rows = rng.standard_normal((600, 1000)); rows[:, 4] = {column}; np.save('in.npy', rows.astype('f4')); np.save('zeros.npy', np.zeros((600, 50), 'f4'))"
        );
        var projected = _folder.Run("project", "in.npy", "-o", "out.npy", "--eps", "0.3", "--certify");
        Assert.Equal((1, false), (projected.Status, File.Exists(_folder["out.npy"])));
        Assert.Matches("column 5 .*--type float64", projected.Error);
        var check = _folder.Run("check", "in.npy", "zeros.npy", "--eps", "0.3");
        Assert.Equal(1, check.Status);

        // The remedy works.
        Assert.True(
            _folder
                .Json("project", "in.npy", "-o", "out.npy", "--eps", "0.3", "--certify", "--type", "float64")
                .GetProperty("certified")
                .GetBoolean()
        );
        Assert.InRange(
            _folder.Python(
                "from scipy.spatial.distance import pdist; print(abs(pdist(np.load('out.npy'), 'sqeuclidean') / pdist(np.load('in.npy'), 'sqeuclidean') - 1).max())"
            )[0],
            0,
            0.3
        );
    }

    [Theory]
    [InlineData(300)]
    [InlineData(6000)]
    public void An_inconclusive_check_is_status_1_under_eps_and_a_warning_without(int rows)
    {
        _folder.Python($"np.save('in.npy', (1e7 + rng.standard_normal(({rows}, 400))).astype('f4'))");
        var bySize = _folder.Run("project", "in.npy", "-o", "out.npy", "--to", "200");
        Assert.Equal(0, bySize.Status);
        Assert.Contains("warning: The values in column", bySize.Error);
        foreach (
            var outcome in new[]
            {
                _folder.Run("project", "in.npy", "-o", "more.npy", "--eps", "0.5"),
                _folder.Run("check", "in.npy", "out.npy", "--eps", "0.5", "--sample", "200"),
            }
        )
        {
            Assert.Equal(1, outcome.Status);
            Assert.Matches("inconclusive.*column .*--type float64", outcome.Error);
        }
    }

    [Fact]
    public void Descriptors_with_twelve_copies_each_reach_the_recall()
    {
        _folder.Python(
            "data = np.loadtxt(path)[:, :128]; np.save('rows.npy', (np.repeat(data[:4500], 12, 0) + rng.standard_normal((54000, 128))).astype('f4')); np.save('queries.npy', data[4500:].astype('f4'))",
            PublicData.PathOf("sift/sift-dataset-5k.tsv")
        );
        _folder.Json("index", "rows.npy", "-o", "index");
        var result = _folder.Json("search", "index", "queries.npy", "-k", "10", "-o", "found.npy", "--check");
        Assert.InRange(result.GetProperty("measured_recall").GetDouble(), 0.95, 1);
        Assert.InRange(result.GetProperty("sampled_recall").GetDouble(), 0.95, 1);
    }

    [Theory]
    [InlineData("f4")]
    [InlineData("f8")]
    public void Every_repeated_document_is_at_cosine_distance_zero(string type)
    {
        _folder.Python(
            $"""
            import scipy.sparse
            from sklearn.datasets import load_svmlight_file
            from sklearn.feature_extraction.text import TfidfTransformer
            rows = TfidfTransformer().fit_transform(load_svmlight_file(path)[0]).astype('{type}')
            scipy.sparse.save_npz('in.npz', scipy.sparse.vstack([rows, rows]).tocsr())
            """,
            PublicData.PathOf("libsvm/sofia_demo.train")
        );
        Assert.Equal(
            1000,
            _folder
                .Json("pairs", "in.npz", "--metric", "cosine", "--within", "0", "-o", "pairs.npy")
                .GetProperty("pairs")
                .GetInt32()
        );
    }

    [Fact]
    public void The_scores_get_a_name_that_fits_their_format()
    {
        _folder.Write("in.csv", "1.5,2\n3,4.5\n5,1\n");
        _folder.Json("svd", "in.csv", "--rank", "1", "-o", "fit");
        _folder.Json("svd", "in.csv", "--rank", "1", "-o", "fit", "--output-format", "csv");
        Assert.Equal(
            (false, 3),
            (File.Exists(_folder["fit/scores.npy"]), File.ReadAllLines(_folder["fit/scores.csv"]).Length)
        );
        _folder.Json("svd", "in.csv", "--rank", "1", "-o", "fit", "--output-format", "parquet");
        Assert.Equal("parquet", _folder.Json("info", "fit/scores.parquet").GetProperty("format").GetString());
    }

    [Fact]
    public void A_column_that_hides_the_components_is_status_1_by_name()
    {
        _folder.Write(
            "in.csv",
            "x,when,y\n"
                + string.Concat(
                    Enumerable.Range(0, 50).Select(i => $"{i % 7}.5,{1_400_000_000 + (i * i * 99_991)}e9,{i % 3}.25\n")
                )
        );
        var outcome = _folder.Run("svd", "in.csv", "--columns", "1-3", "--rank", "2", "--center", "-o", "fit");
        Assert.Equal((1, false), (outcome.Status, Directory.Exists(_folder["fit"])));
        Assert.Contains("column \"when\"", outcome.Error);
    }

    [Fact]
    public void Too_few_different_rows_are_reported_and_not_parted()
    {
        _folder.Write("in.csv", "1,1\n1,1\n9,9\n");
        var outcome = _folder.Run("cluster", "in.csv", "--clusters", "3", "-o", "-", "--json");
        Assert.Equal(
            (0, "row,cluster,distance\n0,0,0\n1,0,0\n2,1,0"),
            (outcome.Status, outcome.Output.ReplaceLineEndings("\n").Trim())
        );
        Assert.Contains("Only 2 rows differ", outcome.Error);
        Assert.Contains("\"clusters_used\":2,\"sizes\":[2,1,0]", outcome.Error);
    }

    [Theory]
    [InlineData("name,x,y\n", "Total,", "line 6: a row named \"Total\"")]
    [InlineData("name,x,y\n", "Grand total:,", "line 6: a row named \"Grand total:\"")]
    [InlineData("name,x,y\n", "Summe,", "row 5: this last row holds the sums")]
    [InlineData("x,y\n", "", "row 5: this last row holds the sums")]
    public void A_row_of_totals_is_asked_about(string header, string name, string note)
    {
        string label = name == "" ? "" : "a,";
        _folder.Write("in.csv", $"{header}{label}1.5,2\n{label}3,4.5\n{label}5,1\n{label}2,2\n{name}11.5,9.5\n");
        _folder.AssertRefused(note, "lstsq", "in.csv", "--target", "y", "-o", "x.csv");
        _folder.AssertRefused(note, "cluster", "in.csv", "--clusters", "2", "-o", "labels.npy");
    }
}

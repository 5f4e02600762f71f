namespace RandSketch.Cli.Tests;

public sealed class PcaCommandTests : IDisposable
{
    // The UCI wine data, which scikit-learn carries, with a constant column.
    private const string MakeTable = """
        import pandas as pd
        from sklearn import datasets, decomposition, preprocessing
        d = datasets.load_wine(as_frame=True).data.assign(year=1991.0)
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("d", "3", "--rank", "3")]
    [InlineData("preprocessing.scale(d)", "0.95", "--variance", "0.95", "--standardize")]
    [InlineData("preprocessing.scale(d)", "5, whiten=True", "--rank", "5", "--standardize", "--whiten")]
    public void Scores_loadings_and_variances_match_scikit_learn(string rows, string arguments, params string[] options)
    {
        _folder.Python(
            $"{MakeTable}\nd.to_csv('t.csv', index=False); d.assign(extra=1.5).iloc[:9, ::-1].to_csv('later.csv', "
                + "index=False)"
        );
        var fit = _folder.Json(["pca", "t.csv", "-o", "pca", .. options]);
        _folder.Json("pca", "later.csv", "--using", "pca", "-o", "later-scores.csv");
        double[] expected = _folder.Python(
            $"""
            {MakeTable}
            pca = decomposition.PCA({arguments}, svd_solver='full')
            scores, loadings = pca.fit_transform({rows}), pd.read_csv('pca/loadings.csv', index_col='name').loc[d.columns]
            signs = np.sign((loadings.values * pca.components_.T).sum(0))
            ours = pd.read_csv('pca/scores.csv')
            assert list(ours) == list(loadings) == ['pc%d' % (k + 1) for k in range(len(signs))]
            pairs = [(loadings, pca.components_.T), (ours, scores), (np.load('pca/scores.npy'), scores), (pd.read_csv('later-scores.csv')[list(ours)], scores[:9])]
            print(max(norm(x * signs - y) / norm(y) for x, y in pairs), *pca.explained_variance_)
            """
        );
        Assert.InRange(expected[0], 0, 1e-10);
        Assert.Equal(
            expected[1..],
            fit.GetProperty("variances").EnumerateArray().Select(variance => variance.GetDouble()),
            (x, y) => Math.Abs((x / y) - 1) < 1e-10
        );
    }

    [Fact]
    public void It_warns_of_a_columns_units_and_names_the_columns_that_weigh_most()
    {
        string houses = Repository.PathOf("samples/houses.csv");
        Assert.Matches(
            "warning: .*\"price\".*--standardize",
            _folder.Run("pca", houses, "--rank", "2", "-o", "pca").Error
        );
        var scaled = _folder.Run("pca", houses, "--variance", "0.95", "--standardize", "-o", "pca");
        Assert.DoesNotContain("warning", scaled.Error);
        Assert.Contains(
            scaled.Output.ReplaceLineEndings("\n").Split("Wrote")[0],
            File.ReadAllText(Repository.PathOf("README.md")).ReplaceLineEndings("\n")
        );
        Assert.Contains("area +", scaled.Output);

        _folder.Json("svd", houses, "--rank", "1", "-o", "pca");
        Assert.False(File.Exists(_folder["pca/loadings.csv"]));
    }

    [Fact]
    public void Scores_turn_back_into_the_rows_and_a_lacking_column_is_named()
    {
        _folder.Write("t.csv", "id,a,b\nu,1,100\nv,2,400\nw,4,200\n");
        _folder.Json("pca", "t.csv", "--rank", "2", "--standardize", "--whiten", "-o", "pca");
        _folder.Json("pca", "pca/scores.csv", "--using", "pca", "--reconstruct", "-o", "back.csv");
        Assert.Equal(
            [1, 100, 2, 400, 4, 200],
            _folder.Python("import pandas as pd; print(*pd.read_csv('back.csv')[['a', 'b']].values.ravel().round(9))")
        );

        _folder.Write("scores.csv", "price,pc1,pc2\n7.5,0,0\n");
        _folder.Json("pca", "scores.csv", "--using", "pca", "--reconstruct", "-o", "back.csv");
        Assert.Equal("price,a,b", File.ReadLines(_folder["back.csv"]).First());

        _folder.AssertRefused("give 0.95", "pca", "t.csv", "--variance", "95", "-o", "other");
        _folder.Write("later.csv", "a,c\n1,2\n");
        _folder.AssertRefused("the model names \"b\"", "pca", "later.csv", "--using", "pca", "-o", "out.csv");
        _folder.AssertRefused("try --variance 0.95", "pca", "t.csv", "-o", "other");
    }
}

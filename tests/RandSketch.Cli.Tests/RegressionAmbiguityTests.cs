namespace RandSketch.Cli.Tests;

/// <summary>Tables that leave an answer open, where the tool must not invent one.</summary>
public sealed class RegressionAmbiguityTests : IDisposable
{
    private static readonly string[] FitLevels =
    [
        "lstsq",
        "t.csv",
        "--target",
        "y",
        "--categorical",
        "g",
        "-o",
        "x.npy",
    ];

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("north", "region=south, site=c and site=d", 3)]
    [InlineData("west", "region=west, site=c, site=d and intercept", 4)]
    public void A_pair_of_nested_levels_that_never_occurs_has_no_prediction(
        string region,
        string undetermined,
        int count
    )
    {
        _folder.Write(
            "t.csv",
            $"region,site,x,y\n{region},a,1,12\n{region},a,2,14\n{region},b,1,22\n{region},b,3,26\n"
                + "south,c,2,34\nsouth,c,5,40\nsouth,d,1,42\n"
        );
        string[] fit =
        [
            "lstsq",
            "t.csv",
            "--target",
            "y",
            "--categorical",
            "region,site",
            "--intercept",
            "-o",
            "x.csv",
        ];
        string fitted = _folder.Run([.. fit, "--save-model", "model", "--no-statistics"]).Output;
        Assert.Contains($"does not determine the coefficients of {undetermined}.", fitted);
        Assert.Equal(count, _folder.Json(fit).GetProperty("undetermined").GetArrayLength());

        _folder.Write("later.csv", $"region,site,x\n{region},b,2\n,a,1\nsouth,a,1\nsouth,d,3\n");
        string[] predict = ["lstsq", "later.csv", "--using", "model", "--missing", "drop"];
        var outcome = _folder.Run([.. predict, "-o", "p.csv", "--kept-rows", "kept.csv"]);
        Assert.Equal(1, outcome.Status);
        Assert.Contains(
            "row 2 (index 1): The fitted rows all keep a relation among \"region\", \"site\"",
            outcome.Error
        );
        Assert.Equal("south,a,", File.ReadAllLines(_folder["p.csv"])[2]);
        Assert.Equal("1,2", File.ReadAllLines(_folder["kept.csv"])[2]);
        Assert.Contains("\"undetermined_rows\":[1]", _folder.Run([.. predict, "-o", "p.npy", "--json"]).Output);
        Assert.Equal([24, -1, 46], _folder.Python("print(*np.nan_to_num(np.load('p.npy'), nan=-1).round(9))"));
    }

    [Fact]
    public void Real_sparse_rows_have_a_prediction_where_the_SVD_of_NumPy_says_so()
    {
        string[] lines = File.ReadAllLines(PublicData.PathOf("libsvm/agaricus.txt.test"));
        File.WriteAllLines(_folder["fitted.svm"], lines[..1100]);
        File.WriteAllLines(_folder["all.svm"], lines);
        _folder.Json("lstsq", "fitted.svm", "--target", "label", "--intercept", "-o", "x.npy", "--save-model", "model");
        _folder.Run("lstsq", "all.svm", "--using", "model", "-o", "p.npy");
        double[] counts = _folder.Python(
            """
            import scipy.linalg, sklearn.datasets
            a = sklearn.datasets.load_svmlight_file('all.svm')[0].toarray()
            a = np.c_[a[:, a[:1100].any(0)], np.ones(len(a))]
            outside = abs(a @ scipy.linalg.null_space(a[:1100])).max(1) > 1e-8
            print((outside != np.isnan(np.load('p.npy'))).sum(), outside.sum())
            """
        );
        Assert.Equal(0, counts[0]);
        Assert.InRange(counts[1], 1, lines.Length - 1101);
    }

    [Fact]
    public void A_sparse_column_that_was_always_zero_counts_for_nothing_with_a_note()
    {
        _folder.Write("t.svm", "2 1:1\n3 3:1\n5 1:1 3:1\n7 1:2 3:1\n");
        _folder.Write("later.svm", "0 1:1 2:9 3:2\n");
        _folder.Json("lstsq", "t.svm", "--target", "label", "-o", "x.npy", "--save-model", "model");
        var outcome = _folder.Run("lstsq", "later.svm", "--using", "model", "-o", "p.npy");
        Assert.Equal(0, outcome.Status);
        Assert.Contains("count for nothing", outcome.Error);
        Assert.Equal([8], _folder.Python("print(*np.load('p.npy').round(9))"));
    }

    [Fact]
    public void Later_rows_in_float32_may_round_a_total()
    {
        _folder.Python(
            "a = rng.standard_normal((50, 2)); a = np.c_[a, a.sum(1)]; np.save('a.npy', a); np.save('b.npy', a[:, 0])\n"
                + "np.save('later.npy', (100 * a).astype('f4'))"
        );
        Assert.Equal(
            2,
            _folder.Json("lstsq", "a.npy", "b.npy", "-o", "x.npy", "--save-model", "m").GetProperty("rank").GetInt32()
        );
        var predicted = _folder.Json("lstsq", "later.npy", "--using", "m", "-o", "p.npy");
        Assert.Equal("[]", predicted.GetProperty("undetermined_rows").GetRawText());
    }

    [Fact]
    public void Every_canonically_equal_spelling_that_Python_knows_is_one_level()
    {
        // The tool runs with invariant globalization. Forty characters make a level, so that the fit stays small.
        double[] levels = _folder.Python(
            """
            import unicodedata as u
            old = [chr(c) for c in range(0x30000) if u.ucd_3_2_0.category(chr(c))[0] in 'LMS']
            words = [c for c in old if u.normalize('NFD', c) != c] + ['a' + c + '\u0316' for c in old if u.combining(c)]
            texts = [f'w{i}' + ''.join(words[i:i + 40]) for i in range(0, len(words), 40)]
            rows = [f'{form},{i}.5\n' for i, t in enumerate(texts) for form in (t, u.normalize('NFD', t), u.normalize('NFC', t))]
            open('t.csv', 'w', encoding='utf-8').writelines(['g,y\n'] + rows)
            print(len(texts))
            """
        );
        Assert.Equal(levels[0], _folder.Json(FitLevels).GetProperty("names").GetArrayLength());
    }

    [Fact]
    public void Levels_that_differ_by_letter_case_ask_and_equal_ones_do_not()
    {
        _folder.Write("t.csv", "g,y\n1,1\n1.0,3\nnorth,10\nNorth,20\nZ\u00fcrich,5\nZu\u0308rich,7\n");
        _folder.AssertRefused(
            "\"North\" and \"north\" differ only by letter case. They may be one level, or two. "
                + "Fit with --levels merge for one level, or with --levels separate for two.",
            FitLevels
        );

        _folder.Write("later.csv", "g\n1.00\nnorth\nZu\u0308rich\n");
        string[] predict = ["lstsq", "later.csv", "--using", "model", "-o", "p.npy"];
        double[] Predictions(string matching)
        {
            _folder.Json([.. FitLevels, "--levels", matching, "--save-model", "model"]);
            _folder.Json(predict);
            return _folder.Python("print(*np.load('p.npy').round(9))");
        }

        Assert.Equal([2, 15, 6], Predictions("merge"));
        Assert.Equal([2, 10, 6], Predictions("separate"));

        _folder.Write("t.csv", "g,y\n1,1\nNorth,20\n");
        _folder.Json([.. FitLevels, "--save-model", "model"]);
        _folder.AssertRefused("it knows \"North\". They may be one level, or two. Fit with --levels merge", predict);
    }

    [Theory]
    [InlineData("lstsq", "--target", "Sales", "--columns", "Price,Income:Advertising")]
    [InlineData("lstsq", "--target", "Sales", "--categorical", "Income:Advertising")]
    [InlineData("lstsq", "--target", "Income:Advertising")]
    [InlineData("convert", "--exclude", "Advertising:Income")]
    public void A_colon_between_unlike_names_may_be_an_interaction_and_asks(string command, params string[] options)
    {
        _folder.Write("t.csv", "Sales,Price,Income,Age,Advertising\n1.5,2,3,4,5\n2.5,7,1,8,3\n");
        _folder.AssertRefused(
            "may be a range or an interaction. For the range of columns \"Income\", \"Age\" and \"Advertising\", "
                + "write Income-Advertising or 3-5. There are no interactions, so for one, add the product",
            [command, "t.csv", "-o", "x.npy", .. options]
        );
    }

    [Theory]
    [InlineData("x1:x3", 3)]
    [InlineData("a-x1", 4)]
    [InlineData("2:b", 2)]
    [InlineData("x1:", 3)]
    [InlineData("x1,a:b", 2)]
    public void Ranges_that_are_no_interaction_and_names_with_a_colon_are_taken(string list, int columns)
    {
        _folder.Write("t.csv", "a,c,b,x1,a:b,x3\n1.5,2,3,4,5,6\n2.5,7,1,8,3,2\n");
        Assert.Equal(columns, _folder.Json("info", "t.csv", "--columns", list).GetProperty("columns").GetInt32());
    }

    [Fact]
    public void The_printed_residual_is_that_of_the_written_coefficients_for_ill_conditioned_float32()
    {
        _folder.Python(
            "t = np.linspace(1, 2, 400); np.save('a.npy', (t[:, None] ** np.arange(7)).astype('f4'))\n"
                + "np.save('b.npy', np.sin(9 * t).astype('f4'))"
        );
        var fit = _folder.Json("lstsq", "a.npy", "b.npy", "-o", "x.npy");
        double[] residuals = _folder.Python(
            "a, b = np.load('a.npy').astype(float), np.load('b.npy').astype(float)\n"
                + "print(norm(a @ np.load('x.npy') - b), norm(a @ np.linalg.lstsq(a, b, rcond=None)[0] - b))"
        );
        Assert.All(residuals, residual => Assert.Equal(1, fit.GetProperty("residual").GetDouble() / residual, 1e-7));
    }
}

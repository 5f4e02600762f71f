using System.Text.Json;

namespace RandSketch.Cli.Tests;

public sealed class RegressionCommandTests : IDisposable
{
    // Grunfeld's investment data, which statsmodels carries.
    private const string MakeTable = """
        import pandas as pd, statsmodels.api as sm, statsmodels.formula.api as smf
        d = sm.datasets.grunfeld.load_pandas().data
        d['big'], d['w'] = d.value > 500, 1 / d.value
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("t.csv", "qr")]
    [InlineData("t.jsonl", "preconditioned")]
    public void A_weighted_fit_with_categories_and_its_predictions_match_statsmodels(string table, string method)
    {
        SkipWithoutStatsmodels();
        _folder.Python(
            $"{MakeTable}\nd.to_csv('t.csv', index=False); d.to_json('t.jsonl', orient='records', lines=True, "
                + "double_precision=15); d.iloc[::-3, ::-1].to_csv('later.csv', index=False)"
        );
        string[] model =
        [
            "--target",
            "invest",
            "--columns",
            "value,capital,big",
            "--categorical",
            "firm",
            "--weights",
            "w",
            "--intercept",
        ];
        var fit = _folder.Json([
            "lstsq",
            table,
            .. model,
            "--method",
            method,
            "--summary",
            "s.csv",
            "--save-model",
            "model",
            "-o",
            "x.csv",
        ]);
        _folder.Json("lstsq", "later.csv", "--using", "model", "-o", "p.csv");
        double[] expected = _folder.Python(
            $"""
            {MakeTable}
            d['big'] = d.big.astype(float)
            fit = smf.wls('invest ~ value + capital + big + firm', d, weights=d.w).fit()
            names = lambda name: 'intercept' if name == 'Intercept' else name.replace('[T.', '=').replace(']', '')
            theirs = pd.concat([fit.params, fit.bse, fit.tvalues, fit.pvalues, fit.conf_int()], axis=1).rename(names)
            ours = pd.read_csv('s.csv', index_col='name').drop(columns='response').loc[theirs.index]
            print(np.abs(ours.values / theirs.values - 1).max(), np.abs(pd.read_csv('p.csv').prediction.values / fit.predict(d.iloc[::-3]).values - 1).max())
            print(fit.rsquared, np.sqrt(fit.scale), fit.bse['value'])
            """
        );
        Assert.InRange(expected[..2].Max(), 0, 1e-7);
        Assert.Equal(method, fit.GetProperty("method").GetString());
        Assert.Equal(expected[2], fit.GetProperty("r_squared")[0].GetDouble(), 1e-10);
        Assert.Equal(expected[3], fit.GetProperty("residual_deviation")[0].GetDouble(), 1e-9);
        Assert.Equal(expected[4], fit.GetProperty("standard_errors")[0][0].GetDouble(), 1e-10);
    }

    [Theory]
    [InlineData("Filip", 7)]
    [InlineData("Longley", 10)]
    [InlineData("NoInt1", 13)]
    [InlineData("Norris", 12)]
    [InlineData("Pontius", 11)]
    [InlineData("Wampler3", 11)]
    public void Statistics_match_the_certified_values_of_NIST(string name, int digits)
    {
        // The file gives the constant first, and we give it last.
        double[] certified = _folder.Python(
            """
            import re
            text = open(path).read()
            errors = dict((int(i), float(v)) for i, v in re.findall(r'^\s+B(\d+)\s+\S+\s+(\S+)\s*$', text, re.M))
            powers = [i for i in errors if i]
            data = np.loadtxt(path, skiprows=60)
            a = data[:, 1:] if data.shape[1] > 2 else data[:, 1:] ** np.array(powers)
            np.save('a.npy', a); np.save('b.npy', data[:, 0])
            print(*(re.search(label + r'\s+([\d.E+-]+)\s*$', text, re.M)[1] for label in ['R-Squared', 'Standard Deviation']))
            print(*(errors[i] for i in powers + [0] if i in errors))
            """,
            PublicData.PathOf($"nist/{name}.dat")
        );
        string[] intercept = name == "NoInt1" ? [] : ["--intercept"];
        var fit = _folder.Json(["lstsq", "a.npy", "b.npy", "-o", "x.npy", .. intercept]);
        double[] ours =
        [
            fit.GetProperty("r_squared")[0].GetDouble(),
            fit.GetProperty("residual_deviation")[0].GetDouble(),
            .. fit.GetProperty("standard_errors")[0].EnumerateArray().Select(error => error.GetDouble()),
        ];
        Assert.Equal(certified, ours, (x, y) => Math.Abs((y / x) - 1) < Math.Pow(10, -digits));
    }

    [Fact]
    public void The_readme_example_prints_what_the_readme_shows()
    {
        var outcome = _folder.Run(
            "lstsq",
            Repository.PathOf("samples/houses.csv"),
            "--target",
            "price",
            "--categorical",
            "district",
            "--intercept",
            "-o",
            "fit.csv",
            "--save-model",
            "houses.model"
        );
        Assert.Contains(
            outcome.Output.ReplaceLineEndings("\n").Split("Method:")[0],
            File.ReadAllText(Repository.PathOf("README.md")).ReplaceLineEndings("\n")
        );
        Assert.StartsWith("The fit explains", outcome.Output);
    }

    [Fact]
    public void Rows_that_lack_a_number_or_a_level_are_dropped_together_and_can_be_traced()
    {
        _folder.Write("t.csv", "g,x,w,y\na,1,1,3\na,NA,1,0\n,5,1,0\nb,2,,0\nb,2,2,15\na,3,1,7\nb,4,1,19\n");
        string[] fit = ["lstsq", "t.csv", "--target", "y", "--categorical", "g", "--weights", "w", "-o", "x.npy"];
        var result = _folder.Json([.. fit, "--missing", "drop", "--kept-rows", "kept.csv"]);
        Assert.Equal("[1,2,3]", result.GetProperty("dropped_rows").GetRawText());
        Assert.Equal(["row,file_row", "0,0", "1,4", "2,5", "3,6"], File.ReadAllLines(_folder["kept.csv"]));
        Assert.Equal([2, 1, 11], _folder.Python("print(*np.load('x.npy').round(9))"));
        _folder.AssertRefused("row 3 (index 2), column \"g\": the level is missing", [.. fit, "--missing", "zero"]);
        _folder.AssertRefused("needs a table of its own", [.. fit, "--missing", "drop", "--kept-rows", "t.csv"]);
    }

    [Fact]
    public void Categories_alone_make_a_model_and_a_new_level_is_refused()
    {
        _folder.Write("t.csv", "g,y\nb,1\nb,3\na,10\na,12\n");
        string fitted = _folder
            .Run("lstsq", "t.csv", "--target", "y", "--categorical", "g", "-o", "x.csv", "--save-model", "model")
            .Output;
        Assert.Contains("No intercept was fitted", fitted);
        _folder.Write("later.csv", "g\na\nb\n");
        _folder.Json("lstsq", "later.csv", "--using", "model", "-o", "p.npy");
        Assert.Equal([11, 2], _folder.Python("print(*np.load('p.npy').round(9))"));

        _folder.Write("later.csv", "g\na\nc\n");
        _folder.AssertRefused("has not seen the level \"c\"", "lstsq", "later.csv", "--using", "model", "-o", "q.csv");
    }

    [Fact]
    public void NA_asks_whether_it_is_a_gap_or_a_level()
    {
        _folder.Write("t.csv", "g,y\n1.0,1\nNA,50\n2.0,10\n2.0,12\n");
        string[] fit = ["lstsq", "t.csv", "--target", "y", "--categorical", "g", "-o", "x.csv"];
        _folder.AssertRefused("row 2, column \"g\": \"NA\" may mark a gap, or be a level", fit);
        var dropped = _folder.Json([.. fit, "--missing", "drop", "--save-model", "model"]);
        Assert.Equal("[1]", dropped.GetProperty("dropped_rows").GetRawText());

        _folder.Write("later.csv", "g\n2\nNA\n1\n");
        _folder.Json("lstsq", "later.csv", "--using", "model", "--missing", "drop", "-o", "p.npy");
        Assert.Equal([11, 1], _folder.Python("print(*np.load('p.npy').round(9))"));

        _folder.Json([.. fit, "--missing", "drop", "--keep-na", "--save-model", "model"]);
        _folder.Json("lstsq", "later.csv", "--using", "model", "--missing", "drop", "-o", "p.npy");
        Assert.Equal([11, 50, 1], _folder.Python("print(*np.load('p.npy').round(9))"));
    }

    [Fact]
    public void Named_weights_can_be_a_predictor_and_later_columns_cannot_swap_places()
    {
        _folder.Write("t.csv", "a,w,y\n1,1,12\n2,3,34\n5,2,30\n");
        _folder.Write("w", "7\n7\n");
        _folder.Json(
            "lstsq",
            "t.csv",
            "--target",
            "y",
            "--columns",
            "a,w",
            "--weights",
            "w",
            "-o",
            "x.npy",
            "--save-model",
            "model"
        );
        Assert.Equal([2, 10], _folder.Python("print(*np.load('x.npy').round(9))"));

        string[] predict = ["lstsq", "t.csv", "--using", "model", "-o", "p.csv"];
        _folder.AssertRefused("\"w\" stands where the model has \"a\"", [.. predict, "--columns", "w,a"]);
        _folder.AssertRefused("--missing mean cannot", [.. predict, "--missing", "mean"]);
    }

    [Fact]
    public void Standard_errors_come_unasked_and_can_be_declined()
    {
        _folder.Python(
            "import scipy.sparse as sp; sp.save_npz('a.npz', sp.random(60000, 700, 0.004, "
                + "random_state=1).tocsr()); np.save('b.npy', rng.standard_normal(60000))"
        );
        string[] fit = ["lstsq", "a.npz", "b.npy", "-o", "x.npy"];
        Assert.Equal(JsonValueKind.Number, _folder.Json(fit).GetProperty("standard_errors")[0][699].ValueKind);
        var plain = _folder.Json([.. fit, "--no-statistics"]);
        Assert.Equal(JsonValueKind.Null, plain.GetProperty("standard_errors")[0][699].ValueKind);
        Assert.InRange(plain.GetProperty("r_squared")[0].GetDouble(), 0.005, 0.02);
    }

    [Theory]
    [InlineData("qr")]
    [InlineData("cholesky")]
    [InlineData("preconditioned")]
    public void Robust_errors_match_the_HC3_of_statsmodels(string method)
    {
        SkipWithoutStatsmodels();
        _folder.Python($"{MakeTable}\nd.to_csv('t.csv', index=False)");
        var fit = _folder.Json(
            "lstsq t.csv --target invest --columns value,capital,year --categorical firm --weights w --intercept --robust -o x.csv --method"
                .Split(' ')
                .Append(method)
                .ToArray()
        );
        double[] expected = _folder.Python(
            $"""
            {MakeTable}
            fit = smf.wls('invest ~ value + capital + year + firm', d, weights=d.w).fit(cov_type='HC3', use_t=True)
            for name in ('value', 'year', 'firm[T.Chrysler]', 'Intercept'):
                print(fit.params[name], fit.bse[name], fit.pvalues[name])
            """
        );
        List<string> names = [.. fit.GetProperty("names").EnumerateArray().Select(name => name.GetString())];
        var ours =
            from name in new[] { "value", "year", "firm=Chrysler", "intercept" }
            from key in new[] { "coefficients", "standard_errors", "p_values" }
            select fit.GetProperty(key)[0][names.IndexOf(name)].GetDouble();
        Assert.Equal(expected, ours, (x, y) => Math.Abs((x / y) - 1) < 1e-7);
    }

    [Fact]
    public void A_level_with_one_row_has_no_robust_error_and_the_others_keep_theirs()
    {
        _folder.Write("t.csv", "x,g,y\n1.5,a,3\n2,a,4\n5,a,6\n3,b,9\n4,b,8\n7,b,13\n2,c,1\n");
        var fit = _folder.Json("lstsq t.csv --target y --categorical g --intercept --robust -o x.csv".Split(' '));
        Assert.Equal(
            [true, true, false, true],
            fit.GetProperty("standard_errors")[0]
                .EnumerateArray()
                .Select(error => error.ValueKind == JsonValueKind.Number)
        );
    }

    [Fact]
    public void A_chosen_ridge_on_standardised_columns_matches_scikit_learn_and_shows_its_curve()
    {
        SkipWithoutStatsmodels();
        _folder.Python($"{MakeTable}\nd.to_csv('t.csv', index=False)");
        string[] command =
            "lstsq t.csv --target invest --columns value,capital --intercept --ridge auto --standardize -o x.csv".Split(
                ' '
            );
        var fit = _folder.Json(command);
        double ridge = fit.GetProperty("ridge").GetDouble();
        double[] expected = _folder.Python(
            $"""
            {MakeTable}
            from sklearn.linear_model import Ridge
            x = d[['value', 'capital']].values
            fit = Ridge({ridge:R}).fit(x / x.std(0), d.invest)
            print(*(fit.coef_ / x.std(0)), fit.intercept_)
            """
        );
        Assert.Equal(expected, fit.GetProperty("coefficients")[0].EnumerateArray().Select(x => x.GetDouble()), (x, y) =>
            Math.Abs((x / y) - 1) < 1e-9
        );
        Assert.Contains(ridge, fit.GetProperty("ridges_tried").EnumerateArray().Select(x => x.GetDouble()));
        Assert.Matches(@"chose the ridge [\d.]+, on standardised columns[\s\S]*##[\s\S]*", _folder.Run(command).Output);
    }

    [Fact]
    public void Later_rows_that_have_the_target_score_the_model()
    {
        _folder.Write("t.csv", "x,y\n1.5,3\n2,4\n5,10\n");
        _folder.Json("lstsq t.csv --target y -o x.csv --save-model m".Split(' '));
        _folder.Write("later.csv", "y,x\n3,1.5\n,7\n100,\n9,4\n12,5.5\n");
        _folder.Write("renamed.csv", "x,truth\n1.5,3\n4,9\n5.5,12\n");
        _folder.Write("rows.csv", "x\n1.5\n4\n5.5\n");
        _folder.Write("b.csv", "y\n3\n9\n12\n");
        foreach (string rows in new[] { "later.csv --missing drop", "renamed.csv --target truth", "rows.csv b.csv" })
        {
            var scored = _folder.Json($"lstsq {rows} --using m -o p.csv".Split(' '));
            Assert.Equal(1 - (2.0 / 42), scored.GetProperty("r_squared")[0].GetDouble(), 1e-12);
            Assert.Equal(Math.Sqrt(2.0 / 3), scored.GetProperty("rmse")[0].GetDouble(), 1e-12);
        }

        _folder.Write("two.csv", "x,y,z\n1.5,3,1.5\n2,4,2\n5,10,5\n");
        _folder.Json("lstsq two.csv --target y --target z -o x.csv --save-model two".Split(' '));
        _folder.Write("gap.csv", "x,y,z\n1.5,,3.5\n2,4,2\n5,11,5\n");
        var both = _folder.Json("lstsq gap.csv --using two -o p.csv".Split(' ')).GetProperty("rmse");
        Assert.Equal([Math.Sqrt(0.5), Math.Sqrt(4.0 / 3)], both.EnumerateArray().Select(x => x.GetDouble()), (x, y) =>
            Math.Abs(x - y) < 1e-12
        );

        _folder.Write("blank.csv", "x,y\n1.5,\n4,\n");
        foreach (string rows in new[] { "rows.csv", "blank.csv" })
        {
            Assert.False(_folder.Json("lstsq", rows, "--using", "m", "-o", "p.csv").TryGetProperty("r_squared", out _));
        }

        _folder.AssertRefused(
            "3 true values, but there are 2 rows",
            "lstsq blank.csv b.csv --using m -o q.csv".Split(' ')
        );
    }

    [Theory]
    [InlineData("the weight is -1", "--weights", "w")]
    [InlineData("--weights names \"absent\"", "--weights", "absent")]
    [InlineData("--weights, which is no file, names", "--weights", "absent.csv")]
    [InlineData("--categorical names \"absent\"", "--categorical", "absent")]
    [InlineData("is the response", "--categorical", "y")]
    [InlineData("--summary needs a file of its own", "--summary", "x.csv")]
    [InlineData("--summary is a table", "--summary", "s.npy")]
    [InlineData("--no-statistics cannot", "--summary", "s.csv", "--no-statistics")]
    [InlineData("--intercept cannot be combined with --using", "--using", "t.csv", "--intercept")]
    [InlineData("--ridge takes a number or auto", "--ridge", "best")]
    [InlineData("no robust ones", "--ridge", "1", "--robust")]
    public void Bad_usage_is_refused(string reason, params string[] options)
    {
        _folder.Write("t.csv", "x,w,y\n1,1,3\n2,-1,4\n5,1,7\n");
        _folder.AssertRefused(reason, ["lstsq", "t.csv", "--target", "y", "-o", "x.csv", .. options]);
    }

    private void SkipWithoutStatsmodels() =>
        Assert.SkipUnless(
            _folder.Python("import importlib.util as u; print(int(u.find_spec('statsmodels') is not None))") is [1],
            "The system's Python lacks statsmodels."
        );
}

namespace RandSketch.Cli.Tests;

public sealed class LstsqCommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("Filip")]
    [InlineData("Longley")]
    [InlineData("NoInt1")]
    [InlineData("Norris")]
    [InlineData("Pontius")]
    [InlineData("Wampler1")]
    [InlineData("Wampler3")]
    public void NIST_coefficients_are_within_one_digit_of_LAPACK(string name)
    {
        const string Digits = "print(min(15, -np.log10(max(1e-15, np.abs(x / np.load('certified.npy') - 1).max()))))";
        double lapack = _folder.Python(
            $"""
            import re, scipy.linalg
            certified = dict((int(i), float(v)) for i, v in re.findall(r'^\s+B(\d+)\s+(\S+)\s+\S+\s*$', open(path).read(), re.M))
            data = np.loadtxt(path, skiprows=60)
            a = np.c_[np.ones(len(data)), data[:, 1:]] if data.shape[1] > 2 else data[:, 1:] ** np.array(list(certified))
            np.save('a.npy', a); np.save('b.npy', data[:, 0]); np.save('certified.npy', list(certified.values()))
            x = scipy.linalg.lapack.dgels(a, data[:, 0])[1][:a.shape[1]]
            {Digits}
            """,
            PublicData.PathOf($"nist/{name}.dat")
        )[0];
        _folder.Json("lstsq", "a.npy", "b.npy", "-o", "x.npy");
        Assert.InRange(_folder.Python($"x = np.load('x.npy')\n{Digits}")[0], lapack - 1, 15);
    }

    [Theory]
    [InlineData("illc1033")]
    [InlineData("well1850")]
    public void Harwell_Boeing_problems_match_a_direct_solve(string name)
    {
        string path = PublicData.PathOf($"matrixmarket/{name}");
        var result = _folder.Json("lstsq", path + ".mtx.gz", path + "_rhs1.mtx.gz", "-o", "x.npy");
        double[] direct = _folder.Python(
            """
            import scipy.io
            a, b = scipy.io.mmread(path + '.mtx.gz').toarray(), np.asarray(scipy.io.mmread(path + '_rhs1.mtx.gz')).ravel()
            x = np.linalg.lstsq(a, b, rcond=None)[0]
            print(norm(np.load('x.npy') - x) / norm(x), norm(a @ x - b), a.shape[1])
            """,
            path
        );
        Assert.InRange(direct[0], 0, 1e-11);
        Assert.Equal(direct[1], result.GetProperty("residual").GetDouble(), 1e-9);
        Assert.Equal(direct[2], result.GetProperty("rank").GetInt32());
    }

    [Fact]
    public void A_table_gives_coefficients_by_name_and_lists_the_text_left_out()
    {
        _folder.Write(
            "houses.csv",
            "street,area,price,rooms\n"
                + string.Concat(
                    Enumerable
                        .Range(1, 12)
                        .Select(i => $"No. {i} Elm,{i * i},{(3 * i * i) - (2 * (i % 5)) + 7},{i % 5}\n")
                )
        );
        var result = _folder.Json("lstsq", "houses.csv", "--target", "price", "--intercept", "-o", "x.csv");
        Assert.Equal(["street"], result.GetProperty("left_out").EnumerateArray().Select(name => name.GetString()));
        var cells = File.ReadLines(_folder["x.csv"]).Skip(1).Select(line => line.Split(','));
        Assert.Equal(
            [("area", 3.0), ("rooms", -2.0), ("intercept", 7.0)],
            cells.Select(row =>
                (row[0], Math.Round(double.Parse(row[1], System.Globalization.CultureInfo.InvariantCulture), 9))
            )
        );
    }

    [Theory]
    [InlineData("preconditioned", 1e-12, "--method", "preconditioned")]
    [InlineData("sketch-and-solve", 0.1, "--eps", "0.1")]
    [InlineData("sketch-and-solve", 0.1, "--eps", "0.1", "--map", "srht")]
    public void Each_method_reaches_its_accuracy_on_several_sides(string method, double excess, params string[] options)
    {
        MakeTall();
        Assert.Equal(
            method,
            _folder.Json(["lstsq", "a.npy", "b.npy", "-o", "x.npy", .. options]).GetProperty("method").GetString()
        );
        double[] reached = _folder.Python(
            "a, b = np.load('a.npy'), np.load('b.npy')\nprint(*(((a @ np.load('x.npy') - b) ** 2).sum(0) / np.linalg.lstsq(a, b, rcond=None)[1] - 1))"
        );
        Assert.Equal(2, reached.Length);
        Assert.All(reached, share => Assert.InRange(share, -1e-12, excess));
    }

    [Fact]
    public void A_solve_that_does_not_converge_has_status_1_and_writes_nothing()
    {
        MakeTall();
        var outcome = _folder.Run(
            "lstsq",
            "a.npy",
            "b.npy",
            "-o",
            "x.npy",
            "--method",
            "preconditioned",
            "--max-iterations",
            "2"
        );
        Assert.Equal((1, false), (outcome.Status, File.Exists(_folder["x.npy"])));
        Assert.Contains("did not converge", outcome.Error);
    }

    [Fact]
    public void Bad_problems_are_refused_with_the_place()
    {
        _folder.Write("a.csv", "x,y\n1.5,2\n3,4\n5,7\n");
        _folder.Write("short.csv", "b\n1.5\n2\n");
        _folder.Write("nan.csv", "b\n1.5\ninf\n2\n");
        _folder.AssertRefused("A has 3 rows, but B has 2", "lstsq", "a.csv", "short.csv", "-o", "x.npy");
        _folder.AssertRefused("nan.csv, line 3", "lstsq", "a.csv", "nan.csv", "-o", "x.npy");
        _folder.AssertRefused("--target names", "lstsq", "a.csv", "--target", "z", "-o", "x.npy");
    }

    private void MakeTall() =>
        _folder.Python(
            "np.save('a.npy', rng.standard_normal((6000, 12))); np.save('b.npy', rng.standard_normal((6000, 2)))"
        );
}

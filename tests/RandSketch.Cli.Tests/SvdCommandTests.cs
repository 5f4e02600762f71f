namespace RandSketch.Cli.Tests;

public sealed class SvdCommandTests : IDisposable
{
    private const string Khan = "np.loadtxt(path, delimiter=',', skiprows=1)";
    private const string Counts = "scipy.io.mmread(path).toarray().astype(float)";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("genes/Khan_xtrain.csv", Khan, false)]
    [InlineData("genes/Khan_xtrain.csv", Khan, true)]
    [InlineData("matrixmarket/10x_counts.mtx.gz", Counts, false)]
    [InlineData("matrixmarket/10x_counts.mtx.gz", Counts, true)]
    public void The_default_is_near_the_best_on_public_data(string file, string load, bool center)
    {
        string path = PublicData.PathOf(file);
        double estimate = _folder
            .Json(["svd", path, "--rank", "10", "-o", "f", .. center ? ["--center"] : (string[])[]])
            .GetProperty("error")
            .GetDouble();
        double[] measured = _folder.Python(
            $"""
            import scipy.io
            a = {load}
            a = a - a.mean(0) * {(center ? 1 : 0)}
            left, best = a - (np.load('f/u.npy') * np.load('f/s.npy')) @ np.load('f/vt.npy'), np.linalg.svd(a, compute_uv=False)[10:]
            print(norm(left) / norm(best), norm(left, 2) / best[0], norm(left) / norm(a))
            """,
            path
        );
        Assert.InRange(measured[0], 1 - 1e-9, 1.001);
        Assert.InRange(measured[1], 1 - 1e-9, 1.01);
        Assert.InRange(estimate / measured[2], 0.8, 1.2);
    }

    [Fact]
    public void Ids_reach_the_scores_and_the_model_transforms_and_reconstructs()
    {
        _folder.Python(
            """
            import pandas as pd
            rows = rng.standard_normal((40, 3)) @ rng.standard_normal((3, 9)) + 100
            pd.DataFrame(rows, pd.Index([f'item {i}' for i in range(40)], name='name')).add_prefix('x').to_csv('in.csv')
            """
        );
        Assert.Equal(
            3,
            _folder.Json("svd", "in.csv", "--tol", "1e-6", "--center", "-o", "pca").GetProperty("rank").GetInt32()
        );
        _folder.Json("svd", "in.csv", "--using", "pca", "-o", "again.csv");
        _folder.Json("svd", "again.csv", "--using", "pca", "--reconstruct", "-o", "back.csv");
        double[] gaps = _folder.Python(
            """
            import pandas as pd
            rows, scores, again, back = (pd.read_csv(name, index_col='name') for name in ['in.csv', 'pca/scores.csv', 'again.csv', 'back.csv'])
            print(sum((rows.index != other.index).sum() for other in [scores, again, back]), norm(scores.values - again.values), norm(rows.values - back.values))
            """
        );
        Assert.Equal([0, 0, 0], gaps.Select(gap => Math.Round(gap, 9)));
    }

    [Fact]
    public void One_pass_reads_standard_input()
    {
        string rows = string.Concat(
            Enumerable.Range(0, 3).Select(i => $"{3 * Math.Min(i + 1, 2)},{-4 * Math.Min(i + 1, 2)}\n")
        );
        var outcome = Processes.Run(
            "dotnet",
            [Tool.Assembly, "svd", "-", "--rank", "1", "--method", "one-pass", "-o", "f"],
            _folder.Root,
            rows
        );
        Assert.True(outcome.Status == 0, outcome.Error);
        Assert.Equal(
            [15, -0.6, 0.8],
            _folder.Python("print(*np.load('f/s.npy'), *np.load('f/vt.npy')[0])").Select(value => Math.Round(value, 9))
        );
    }

    [Fact]
    public void A_rank_that_is_too_large_and_a_damaged_model_are_refused()
    {
        _folder.Write("in.csv", "1,2,3\n4,5,6\n7,8,9\n");
        _folder.AssertRefused("rank at most 3", "svd", "in.csv", "--rank", "5", "-o", "f");
        _folder.Json("svd", "in.csv", "--rank", "2", "-o", "f");
        File.WriteAllBytes(_folder["f/model.rsvd"], File.ReadAllBytes(_folder["f/model.rsvd"])[..^4]);
        _folder.AssertRefused("model.rsvd", "svd", "in.csv", "--using", "f", "-o", "out.csv");
    }
}

namespace RandSketch.Cli.Tests;

public sealed class SketchCommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public SketchCommandTests() =>
        _folder.Python(
            "a = rng.standard_normal((8000, 6))\nnp.save('a.npy', a); np.save('top.npy', a[:3001]); np.save('rest.npy', a[3001:]); np.save('b.npy', rng.standard_normal((8000, 4)))"
        );

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_distortion_reported_is_that_of_the_column_space()
    {
        double reported = _folder
            .Json("sketch", "a.npy", "-o", "s.npy", "--eps", "0.5", "--check")
            .GetProperty("distortion")
            .GetDouble();
        double truth = _folder.Python(
            "r = np.linalg.qr(np.load('a.npy'), 'r')\nprint(np.abs(np.linalg.svd(np.load('s.npy') @ np.linalg.inv(r))[1] ** 2 - 1).max())"
        )[0];
        Assert.Equal(truth, reported, 1e-9);
        Assert.InRange(truth, 0.01, 0.5);
    }

    [Fact]
    public void Sketches_of_parts_add_up_to_the_sketch_of_the_whole()
    {
        _folder.Json("sketch", "a.npy", "-o", "s.npy", "--rows", "50", "--seed", "4");
        _folder.Json("sketch", "top.npy", "-o", "s1.npy", "--rows", "50", "--seed", "4", "--first-row", "0");
        _folder.Json("sketch", "rest.npy", "-o", "s2.npy", "--using", "s.npy.map.json", "--first-row", "3001");
        Assert.InRange(
            _folder.Python("s = np.load('s.npy')\nprint(norm(np.load('s1.npy') + np.load('s2.npy') - s) / norm(s))")[0],
            0,
            1e-14
        );
        _folder.AssertRefused(
            "give the number of their first row",
            "sketch",
            "rest.npy",
            "-o",
            "s3.npy",
            "--using",
            "s.npy.map.json"
        );
        _folder.AssertRefused(
            "mixes all the rows",
            "sketch",
            "rest.npy",
            "-o",
            "s3.npy",
            "--rows",
            "50",
            "--map",
            "srht",
            "--first-row",
            "3"
        );
    }

    [Fact]
    public void A_product_meets_eps_and_estimates_its_error()
    {
        double estimate = _folder
            .Json("matmul", "a.npy", "a.npy", "-o", "p.npy", "--eps", "0.2", "--map", "sparse")
            .GetProperty("error_over_factors")
            .GetDouble();
        double truth = _folder.Python("a = np.load('a.npy')\nprint(norm(np.load('p.npy') - a.T @ a) / norm(a) ** 2)")[
            0
        ];
        Assert.InRange(truth, 1e-3, 0.2);
        Assert.InRange(estimate / truth, 0.7, 1.4);
    }

    [Fact]
    public void A_product_says_when_it_is_noise_or_dearer_than_the_exact_one()
    {
        string warnings = _folder.Run("matmul", "a.npy", "b.npy", "-o", "p.npy", "--rows", "200").Error;
        Assert.Contains("swamps the result", warnings);
        Assert.Contains("exact product would be cheaper", warnings);
        _folder.AssertRefused("3001", "matmul", "a.npy", "top.npy", "-o", "q.npy", "--rows", "200");
    }
}

namespace RandSketch.Tests;

public sealed class SvdModelTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(SvdMethod.Krylov, 50, true)]
    [InlineData(SvdMethod.Krylov, 150, false)]
    [InlineData(SvdMethod.Power, 150, true)]
    [InlineData(SvdMethod.Sketch, 50, false)]
    [InlineData(SvdMethod.Relative, 150, true)]
    public void The_saved_model_gives_the_fitted_scores(SvdMethod method, int columns, bool center)
    {
        var rows = Make.Noise<float>(200, columns);
        var result = Svd.Compute(
            rows,
            new SvdOptions
            {
                Rank = 5,
                Method = method,
                Center = center,
            }
        );
        result.Model.Save(_folder["model"]);
        var model = SvdModel.Load(_folder["model"]);
        Assert.Equal(
            [.. result.SingularValues, .. result.Model.ExplainedVariance, result.Model.Error],
            [.. model.SingularValues, .. model.ExplainedVariance, model.Error]
        );
        Assert.Equal(result.Vt.Bits(), model.Components<float>().Bits());
        Naive.AssertClose(result.Scores().Wide(), model.Transform(rows));
        Naive.AssertClose(result.Scores().Wide(), model.Transform(Make.Sparse(rows.Wide())), 1e-5);
        Assert.Equal(model.Transform(rows).Row(7).ToArray(), model.Transform<float>(rows.Row(7)));
    }

    [Fact]
    public void Rows_of_the_fitted_space_are_reconstructed()
    {
        var plane = Spectra.WithValues(40, 9, i => i < 2 ? 5 - i : 0);
        var rows = Make.Matrix<double>(40, 9, (i, j) => plane[i, j] + (100 * j));
        var model = Svd.Compute(rows.Slice(0, 30), new SvdOptions { Rank = 2, Center = true }).Model;
        Naive.AssertClose(rows, model.Reconstruct(model.Transform(rows)));
        Assert.Equal(1, model.ExplainedVariance.Sum(), 1e-12);
        Assert.Contains(
            "8 columns, but the model takes 9",
            Assert.Throws<InvalidInputException>(() => model.Transform<double>(new double[8])).Message
        );
        Assert.Contains("rank 2", Assert.Throws<InvalidInputException>(() => model.Reconstruct(rows)).Message);
    }

    [Fact]
    public void Every_truncation_and_every_changed_byte_is_refused()
    {
        Svd.Compute(Make.Noise<double>(6, 3), new SvdOptions { Rank = 2, Center = true }).Model.Save(_folder["model"]);
        byte[] whole = File.ReadAllBytes(_folder["model"]);
        for (int i = 0; i < whole.Length; i++)
        {
            foreach (byte[] damaged in new[] { whole[..i], [.. whole[..i], (byte)(whole[i] ^ 2), .. whole[(i + 1)..]] })
            {
                File.WriteAllBytes(_folder["damaged"], damaged);
                Assert.StartsWith(
                    _folder["damaged"],
                    Assert.Throws<InvalidInputException>(() => SvdModel.Load(_folder["damaged"])).Message
                );
            }
        }
    }

    [Fact]
    public void The_checksum_is_CRC_32C() =>
        Assert.Equal(0xE3069283, StoredLayout.Checksum(StoredLayout.Checksum(0, "12345678"u8), "9"u8));
}

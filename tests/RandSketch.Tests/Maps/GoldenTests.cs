using System.Security.Cryptography;

namespace RandSketch.Tests;

/// <summary>
/// These values pin format version 1. If one changes, users' saved maps have changed: mend the code, never the value.
/// </summary>
[Trait(VectorWidthTests.Trait, "yes")]
public class GoldenTests
{
    [Theory]
    [InlineData("fast", 129, 48, "14c65c550f39923c", "0b930a4e5d9b5dcb")]
    [InlineData("fast", 512, 48, "878842223dd1bfcf", "e7e4c3bc0ed74cae")]
    [InlineData("fast", 784, 410, "eb3fb3778738b7d7", "09677ecd00f9a0ff")]
    [InlineData("fast", 1023, 48, "d5d8415dcf951902", "bbff0c4e3b7116a1")]
    [InlineData("fast", 1536, 256, "9901932db01fc55c", "66dbbaef6355b8fb")]
    [InlineData("fast", 16384, 48, "0e9e21d9577f9bbc", "2eb76f40f7c2f44a")]
    [InlineData("fast", 65536, 2048, "c095aa0918540091", "d87af7e2618a43f1")]
    [InlineData("fast", 70001, 48, "313251d0e927fc5c", "c07a8c1e5204f965")]
    [InlineData("srht", 50, 48, "d90cce68c7ab8442", "3bdb9d2e8cad8b40")]
    [InlineData("srht", 1000, 48, "e3a0a22e8b949460", "595db02e36bc594e")]
    [InlineData("sparse", 1000, 48, "74eab16e634b5862", "ff6ff4991def4c37")]
    [InlineData("sparse", 1000, 1024, "6bd4d4b5f303c726", "fa307ed28546d280")]
    [InlineData("countsketch", 1000, 48, "cf9f195bd97cf2ef", "91e5e4315ec3600d")]
    public void Bits_are_the_same_on_every_cpu(string kind, int d, int k, string floats, string doubles)
    {
        var map = Make.Map(kind, d, k, 42);
        Assert.Equal(
            (floats, doubles),
            (
                Digest(map.Apply(Make.Matrix<float>(3, d, Entry)).Bits()),
                Digest(map.Apply(Make.Matrix<double>(3, d, Entry)).Bits())
            )
        );
    }

    [Theory]
    [InlineData("gaussian", 600, 6.0976797611383, -0.4519586236460)]
    [InlineData("orthonormal", 600, -2.2887076946427, -2.7671213474527)]
    [InlineData("sign", 600, 1.9192995435223, 3.1442183578840)]
    [InlineData("achlioptas", 600, 2.8108108108108, -1.8175675675676)]
    [InlineData("bernoulli", 600, 1.8589023941288, 2.8435425232445)]
    [InlineData("fjlt", 600, -3.5866729485052, -2.2489730062518)]
    [InlineData("srht+gaussian", 600, -0.8820670574107, -2.6034579680986)]
    [InlineData("fast", 128, 0.1751314587139, 0.1984187955038)]
    public void Values_are_the_same_to_rounding(string kind, int d, double first, double last)
    {
        double[] projected = Make.Map(kind, d, 48, 42).Apply(Make.Matrix<double>(1, d, Entry)).ToArray();
        Assert.Equal(first, projected[0], 1e-11);
        Assert.Equal(last, projected[^1], 1e-11);
    }

    [Fact]
    public void Normals_have_the_same_bits_on_every_cpu() =>
        Assert.Equal("803ebf8414c86494", Digest(Make.Map("gaussian", 50, 100, 42).ToMatrix<double>().Bits()));

    [Fact]
    public void A_version_1_file_opens() =>
        Assert.Equal(
            new MapOptions { Kind = MapKind.Fast },
            RandomMap
                .FromJson(
                    """{"format":"randsketch-map","version":1,"map":"fast","input_dim":1024,"output_dim":366,"seed":0,"draw":0,"fingerprint":[-0.30054826,-0.1349576,-0.13903637,0.14053628]}"""
                )
                .Options
        );

    private static double Entry(int i, int j) => ((((i * 31) + (j * 17)) % 101) - 50) / 37.0;

    private static string Digest(byte[] bits) => Convert.ToHexStringLower(SHA256.HashData(bits))[..16];
}

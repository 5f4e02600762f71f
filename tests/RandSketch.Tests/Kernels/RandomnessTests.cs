using MathNet.Numerics.Distributions;

namespace RandSketch.Tests;

[Trait(VectorWidthTests.Trait, "yes")]
public class RandomnessTests
{
    [Theory]
    [InlineData(0u, 0UL, 0u, 0UL, "6627e8d5 e169c58d bc57ac4c 9b00dbd8")]
    [InlineData(uint.MaxValue, ulong.MaxValue, uint.MaxValue, ulong.MaxValue, "408f276d 41c83b0e a20bc7c6 6d5451fd")]
    [InlineData(
        0x243f6a88u,
        0x13198a2e85a308d3UL,
        0x03707344u,
        0x299f31d0a4093822UL,
        "d16cfe09 94fdcceb 5001e420 24126ea1"
    )]
    public void Philox_gives_the_known_answers_of_Random123(
        uint block,
        ulong line,
        uint tag,
        ulong key,
        string expected
    )
    {
        var (a, b, c, d) = new RandomStream(key, tag).Block(block, line);
        Assert.Equal(expected, $"{a:x8} {b:x8} {c:x8} {d:x8}");
    }

    [Fact]
    public void Vector_samplers_match_the_definitions_at_every_length()
    {
        const ulong Seed = 0x123456789abcdef0;
        const long Line = 0x700000003;
        var (stream, reference) = (new RandomKey(Seed, 9, 2).Stream(StreamUse.Sign), new ReferenceMaps(Seed, 9, 2));
        uint[] expectedWords = [.. Enumerable.Range(0, 256).Select(w => reference.Word(3, Line, w))];
        double[] expectedNormals = [.. Enumerable.Range(0, 256).Select(i => reference.Normal(3, Line, i))];
        for (int length = 0; length <= 256; length++)
        {
            (uint[] words, double[] normals) = (new uint[length], new double[length]);
            stream.Words(Line, words);
            stream.Normals(Line, normals);
            Assert.Equal(expectedWords[..length], words);
            Assert.Equal(expectedNormals[..length], normals, (a, b) => Math.Abs(a - b) < 1e-14);
        }
    }

    [Fact]
    public void Normals_follow_the_law_out_into_the_tail()
    {
        double[] normals = new double[400_000];
        new RandomKey(0).Stream(StreamUse.Gaussian).Normals(0, normals);
        Assert.True(Statistics.Follows(normals[..50_000], x => Normal.CDF(0, 1, x)));
        Assert.False(Statistics.Follows(normals[..50_000].Select(x => 1.08 * x), x => Normal.CDF(0, 1, x)));
        int far = normals.Count(x => Math.Abs(x) > 3.5);
        double chance = 2 * Normal.CDF(0, 1, -3.5);
        Assert.True(Statistics.NoMoreOftenThan(chance, far, normals.Length));
        Assert.True(Statistics.NoMoreOftenThan(1 - chance, normals.Length - far, normals.Length));
    }

    [Fact]
    public void Every_permutation_is_equally_likely()
    {
        var stream = new RandomKey(0).Stream(StreamUse.FastSample);
        var counts = Enumerable
            .Range(0, 24_000)
            .CountBy(line => string.Concat(stream.Sample(4, 4, (ulong)line)))
            .ToList();
        Assert.Equal(24, counts.Count);
        Assert.InRange(
            counts.Sum(count => Math.Pow(count.Value - 1000, 2) / 1000),
            0,
            ChiSquared.InvCDF(23, 1 - Statistics.Level)
        );
    }
}

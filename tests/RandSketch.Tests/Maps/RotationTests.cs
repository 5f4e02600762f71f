using MathNet.Numerics.Distributions;

namespace RandSketch.Tests;

public class RotationTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(65)]
    [InlineData(255)]
    [InlineData(768)]
    [InlineData(1025)]
    public void Each_unit_vector_keeps_its_length_and_comes_back(int d)
    {
        var units = DenseMatrix<float>.Identity(d);
        foreach (var rotation in new[] { Rotation.Fast(d, 5), Rotation.Uniform(d, 5) })
        {
            var rotated = rotation.Apply(units);
            Assert.All(Enumerable.Range(0, d), row => Assert.Equal(1, Distances.Length<float>(rotated.Row(row)), 1e-5));
            Naive.AssertClose(units.Wide(), rotation.ApplyInverse(rotated));
            Naive.AssertClose(rotated.Wide().Flipped(), rotation.ToMatrix<float>());
        }
    }

    [Theory]
    [InlineData(100)]
    [InlineData(300)]
    [InlineData(70_001)]
    public void A_vector_rotates_in_place(int d)
    {
        var (rotation, vector) = (Rotation.Fast(d), Make.Noise<double>(1, d));
        double[] expected = rotation.Apply<double>(vector.Row(0));
        rotation.Apply(vector.Row(0), vector.Row(0));
        Assert.Equal(expected, vector.ToArray());
        rotation.ApplyInverse(vector.Row(0), vector.Row(0));
        Naive.AssertClose(Make.Noise<double>(1, d), vector);
        Assert.Equal(vector.ToArray(), rotation.ApplyInverse(expected));
    }

    [Fact]
    public void The_fast_map_samples_the_fast_rotation()
    {
        double[] x = Make.Noise<double>(1, 600).ToArray();
        Assert.Equal(Rotation.Fast(600, 3).Apply(x).Order(), Make.Map("fast", 600, 600, 3).Apply(x).Order());
    }

    /// <summary>
    /// In three dimensions, each coordinate of a uniform unit vector is uniform on (−1, 1). A QR without its sign
    /// correction fails this.
    /// </summary>
    [Fact]
    public void Uniform_rotations_and_unit_vectors_are_uniform()
    {
        static double Law(double x) => ContinuousUniform.CDF(-1, 1, x);
        var rotations = Enumerable
            .Range(0, 3000)
            .Select(seed => Rotation.Uniform(3, (ulong)seed).ToMatrix<double>())
            .ToList();
        var vectors = Rotation.UnitVectors<double>(3000, 3);
        for (int i = 0; i < 3; i++)
        {
            Assert.True(Statistics.Follows(rotations.Select(rotation => rotation[i, i]), Law));
            Assert.True(Statistics.Follows(Enumerable.Range(0, 3000).Select(row => vectors[row, i]), Law));
        }

        Assert.False(Statistics.Follows(rotations.Select(rotation => -Math.Abs(rotation[0, 0])), Law));
        Assert.Equal(1, Naive.Dot(vectors.Row(7), vectors.Row(7)), 1e-15);
        Assert.Equal(vectors.Slice(0, 5).ToArray(), Rotation.UnitVectors<double>(5, 3).ToArray());
    }
}

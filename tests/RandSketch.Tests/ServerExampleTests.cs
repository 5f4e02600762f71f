using System.Buffers;

namespace RandSketch.Tests;

/// <summary>
/// Holds the calls that docs/library.md lists for servers to allocating nothing. These tests run alone, because a
/// full collection that another test causes can empty the pools of working memory.
/// </summary>
[CollectionDefinition(nameof(ServerExampleTests), DisableParallelization = true)]
[Collection(nameof(ServerExampleTests))]
public class ServerExampleTests
{
    private const int Width = 1024;
    private const int ShortWidth = 256;

    public static TheoryData<string> Kinds => [.. Make.MapNames];

    [Fact]
    public void The_request_handler_allocates_nothing()
    {
        using var folder = new TempFolder();
        string path = folder["map.json"];
        RandomMap.Create(Width, ShortWidth).Save(path);
        float[] query = Make.Noise<float>(1, Width).ToArray();
        float[] sent = new float[ShortWidth];
        void Send(ReadOnlySpan<float> vector) => vector.CopyTo(sent);

        // Server begins
        // At start-up. The first call builds the map's tables.
        var map = RandomMap.Load(path);
        map.Apply(new float[map.InputDimension]);

        // For each request, on any thread.
        void Handle(ReadOnlySpan<float> embedding)
        {
            float[] buffer = ArrayPool<float>.Shared.Rent(map.OutputDimension);
            Span<float> shortVector = buffer.AsSpan(0, map.OutputDimension);
            map.Apply(embedding, shortVector);
            Send(shortVector);
            ArrayPool<float>.Shared.Return(buffer);
        }
        // Server ends

        AssertAllocatesNothing(() => Handle(query));
        Assert.Equal(map.Apply(query), sent);
        Manual.AssertShows("docs/library.md", "Server");
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_map_and_its_transpose_allocate_nothing(string kind)
    {
        var map = Make.Map(kind, Width, ShortWidth);
        float[] vector = Make.Noise<float>(1, Width).ToArray();
        float[] shortVector = new float[ShortWidth];

        AssertAllocatesNothing(() => map.Apply(vector, shortVector.AsSpan()));
        AssertAllocatesNothing(() => map.ApplyTranspose(shortVector, vector.AsSpan()));
    }

    [Fact]
    public void Rotating_in_place_allocates_nothing()
    {
        double[] vector = Make.Noise<double>(1, ShortWidth).ToArray();
        Rotation[] rotations = [Rotation.Fast(ShortWidth), Rotation.Uniform(ShortWidth)];

        foreach (var rotation in rotations)
        {
            AssertAllocatesNothing(() => rotation.Apply(vector, vector.AsSpan()));
            AssertAllocatesNothing(() => rotation.ApplyInverse(vector, vector.AsSpan()));
        }

        AssertAllocatesNothing(() => Hadamard.Transform(vector.AsSpan()));
    }

    [Fact]
    public void Comparing_hash_codes_allocates_nothing()
    {
        var hash = SimHash.Create(Width, bits: 256);
        var rows = Make.Noise<float>(2, Width);
        byte[] first = hash.Apply<float>(rows.Row(0));
        byte[] second = hash.Apply<float>(rows.Row(1));

        AssertAllocatesNothing(() => SimHash.Hamming(first, second));
        AssertAllocatesNothing(() => hash.Angle(first, second));
    }

    [Fact]
    public void Predicting_from_a_row_allocates_nothing()
    {
        var a = Make.Noise<double>(50, 3);
        var fit = LeastSquares.Solve(a, Make.Noise<double>(50, 1, seed: 2));

        AssertAllocatesNothing(() => fit.Predict(a.Row(0)));
    }

    private static void AssertAllocatesNothing(Action call)
    {
        // The first call builds tables and fills the pools.
        call();

        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int repeat = 0; repeat < 10; repeat++)
        {
            call();
        }

        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        Assert.Equal(0, allocated);
    }
}

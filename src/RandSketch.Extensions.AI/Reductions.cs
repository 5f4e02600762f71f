using System.Runtime.InteropServices;
using System.Security.Cryptography;
using static System.FormattableString;

namespace RandSketch.Extensions.AI;

/// <summary>What shrinks each embedding.</summary>
internal interface IReduction
{
    int Dimensions { get; }

    /// <summary>
    /// With the input's width, it tells this map from every other. Vector stores keep it, so it must never change.
    /// </summary>
    string Name { get; }

    /// <summary>What errors call it.</summary>
    string Description { get; }

    /// <summary>The builder's method that adds it.</summary>
    string Method { get; }

    Type ServiceType { get; }

    /// <summary>The map or the model, once that is known.</summary>
    object? Service { get; }

    float[] Apply(ReadOnlyMemory<float> vector);
}

/// <summary>
/// With no map given, the first embedding settles the input width. The inner metadata may lack that width, or be
/// overridden by options set further in.
/// </summary>
internal sealed class MapReduction(RandomMap? map, int dimensions, ulong seed) : IReduction
{
    private RandomMap? _map = map;

    public int Dimensions => dimensions;

    public string Name { get; } = NameOf(map?.Options ?? new() { Kind = MapKind.Fast, Seed = seed }, dimensions);

    public string Description => "random projection";

    public string Method => nameof(RandomProjectionEmbeddingGeneratorBuilderExtensions.UseRandomProjection);

    public Type ServiceType => typeof(RandomMap);

    public object? Service => _map;

    public float[] Apply(ReadOnlyMemory<float> vector)
    {
        if (_map is null)
        {
            // If several first calls race, they all use the map of the one that won.
            var drawn = RandomMap.Create(vector.Length, dimensions, new() { Seed = seed });
            Interlocked.CompareExchange(ref _map, drawn, null);
        }

        return _map.Apply(vector);
    }

    private static string NameOf(MapOptions options, int dimensions) =>
        Invariant($"the {options.Name} map to {dimensions}, seed {options.Seed}")
        + (options.Draw == 0 ? "" : Invariant($", draw {options.Draw}"))
        + (options.Via is { } via ? Invariant($", via {via}") : "")
        + (options.Density is { } density ? Invariant($", density {density}") : "")
        + (options.Nonzeros is { } nonzeros ? Invariant($", {nonzeros} nonzeros") : "")
        + (options.WithReplacement ? ", with replacement" : "");
}

internal sealed class PcaReduction(SvdModel model) : IReduction
{
    public int Dimensions => model.Rank;

    public string Name { get; } = Invariant($"the PCA {DigestOf(model)} to {model.Rank}");

    public string Description => "PCA";

    public string Method => nameof(PcaEmbeddingGeneratorBuilderExtensions.UsePca);

    public Type ServiceType => typeof(SvdModel);

    public object Service => model;

    public float[] Apply(ReadOnlyMemory<float> vector) => model.Transform(vector.Span);

    /// <summary>It covers the numbers that decide the scores, and not the file, whose format may change.</summary>
    private static string DigestOf(SvdModel model)
    {
        double[] numbers =
        [
            .. model.Components<double>().ToArray(),
            .. model.Mean ?? [],
            .. model.Scales ?? [],
            .. model.IsWhitened ? model.SingularValues : [],
        ];
        return Convert.ToHexStringLower(SHA256.HashData(MemoryMarshal.AsBytes(numbers.AsSpan())), 0, 8);
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>The shape of a stack of rotations, which is part of the saved formats of hashes and features.</summary>
internal sealed class StackedRotations
{
    /// <summary>Each rotation takes one of the 2¹⁶ draws, and gives at least 32 outputs.</summary>
    public const int MostOutputs = 1 << 21;

    // A rotation costs by its width, not by the entries. So wider sparse rows go through the sparse map to this width.
    private const int SparseVia = 8192;

    // Narrower vectors are padded with zeros, since thousands of tiny rotations would be slow.
    private const int NarrowestUnpadded = 32;
    private const int PaddedWidth = 256;

    private readonly int _outputs;
    private readonly ulong _seed;
    private readonly byte _part;

    // Null unless the rows go through the sparse map first.
    private readonly MapStage? _sparseStage;
    private readonly EngineCache _engines;

    /// <param name="inputs">d.</param>
    /// <param name="outputs">k.</param>
    /// <param name="seed">The seed.</param>
    /// <param name="part">Keeps hashes and features from sharing bits with each other or with a map.</param>
    /// <param name="via">The width that the sparse map brings the rows to first, if it is used.</param>
    public StackedRotations(int inputs, int outputs, ulong seed, byte part, int? via)
    {
        if (via is { } width)
        {
            _sparseStage = new MapStage(MapKind.Sparse, inputs, width, new MapOptions { Seed = seed }, part);
        }

        // Making a stage samples nothing, and refuses a width that a fast rotation cannot have.
        _ = new MapStage(MapKind.Fast, via ?? inputs, 1, MapOptions.Default);

        Inputs = inputs;
        Via = via;
        RotatedWidth = Width(via ?? inputs);
        _outputs = outputs;
        _seed = seed;
        _part = part;
        _engines = new EngineCache(CreateEngine<float>, CreateEngine<double>);
    }

    public int Inputs { get; }

    public int? Via { get; }

    /// <summary>The dimension that the rotations have.</summary>
    public int RotatedWidth { get; }

    /// <summary>The dimension of the rotations for vectors of this width.</summary>
    public static int Width(int inputs) => inputs < NarrowestUnpadded ? PaddedWidth : inputs;

    /// <summary>The width that the sparse map should bring the rows to first, or null if it is not needed.</summary>
    public static int? ViaFor(int inputs, bool sparseInput) => sparseInput && inputs > SparseVia ? SparseVia : null;

    public MapEngine<T> Engine<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => _engines.For<T>(run);

    private MapEngine<T> CreateEngine<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var stack = new StackedRotationsMap<T>(Via ?? Inputs, _outputs, _seed, _part, run);
        if (_sparseStage is null)
        {
            return stack;
        }

        return new ComposedMap<T>(_sparseStage.CreateEngine<T>(run), stack);
    }
}

using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Levels for a standard normal. Level j of N is c·t/√(1 − a·t²), at t = (2j + 1)/N − 1. The curve has a closed
/// inverse, so neither direction needs a table, and its error is within 5% of that of Lloyd and Max's best levels.
/// The constants are part of the format of codes.
/// </summary>
/// <param name="Levels">N.</param>
/// <param name="Slope">c.</param>
/// <param name="Bend">a.</param>
/// <param name="Distortion">The mean squared error on a standard normal.</param>
internal readonly record struct Compander(int Levels, float Slope, float Bend, double Distortion)
{
    public const int MostPlainBits = 8;

    // Beyond this, the 16-bit products of a search would lose what the codes gain.
    public const int MostTrellisBits = 12;

    // For 1 bit and up. Each pair of constants minimises the error, found by integration.
    private static readonly Compander[] Plain =
    [
        new(2, 1.486f, 0.531f, 0.36338),
        new(4, 1.870f, 0.232f, 0.11800),
        new(8, 1.975f, 0.455f, 0.034818),
        new(16, 2.019f, 0.586f, 0.0095718),
        new(32, 2.027f, 0.672f, 0.0025315),
        new(64, 2.023f, 0.730f, 0.00065725),
        new(128, 2.018f, 0.770f, 0.00016905),
        new(256, 2.015f, 0.800f, 0.000043237),
    ];

    // The trellis chooses among twice as many levels. These constants were found by simulation.
    private static readonly Compander[] ForTrellis =
    [
        new(4, 0.891f, 1.256f, 0.279),
        new(8, 1.441f, 0.721f, 0.0793),
        new(16, 1.571f, 0.743f, 0.0216),
        new(32, 1.619f, 0.786f, 0.00569),
        new(64, 1.611f, 0.825f, 0.00146),
        new(128, 1.610f, 0.851f, 0.000372),
        new(256, 1.622f, 0.864f, 9.41e-5),
        new(512, 1.611f, 0.878f, 2.36e-5),
        new(1024, 1.611f, 0.879f, 5.89e-6),
        new(2048, 1.611f, 0.879f, 1.47e-6),
        new(4096, 1.611f, 0.879f, 3.7e-7),
        new(8192, 1.611f, 0.879f, 9.2e-8),
    ];

    public static Compander For(int bits, bool usesTrellis) => (usesTrellis ? ForTrellis : Plain)[bits - 1];

    /// <summary>
    /// The level at each index, given as a float. Nothing is fused, so every CPU gives the same bits.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public TV Level<TV, TS>(TV index)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        // N is a power of two, so t is exact even where this is fused.
        float step = 1f / Levels;
        TV t = TS.MultiplyAdd(index, TS.Create(2 * step), TS.Create(step - 1));
        TV root = TS.Sqrt(TS.Subtract(TS.Create(1), TS.Multiply(TS.Create(Bend), TS.Multiply(t, t))));
        return TS.Divide(TS.Multiply(TS.Create(Slope), t), root);
    }

    /// <summary>The inverse of <see cref="Level"/>: where each value lies among the indices.</summary>
    [MethodImpl(Compile.Inline)]
    public TV Position<TV, TS>(TV value)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV root = TS.Sqrt(TS.Add(TS.Create(Slope * Slope), TS.Multiply(TS.Create(Bend), TS.Multiply(value, value))));
        float half = Levels / 2;
        return TS.MultiplyAdd(TS.Divide(value, root), TS.Create(half), TS.Create(half - 0.5f));
    }

    /// <summary>The nearest index, as a float.</summary>
    [MethodImpl(Compile.Inline)]
    public TV NearestIndex<TV, TS>(TV position)
        where TV : unmanaged
        where TS : ISimd<TV, float> => TS.Min(TS.Max(TS.Round(position), default), TS.Create(Levels - 1));

    /// <summary>The nearest index that leaves the remainder <paramref name="subset"/> when divided by 4.</summary>
    [MethodImpl(Compile.Inline)]
    public TV NearestIn<TV, TS>(TV subset, TV position)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV fours = TS.Round(TS.Multiply(TS.Subtract(position, subset), TS.Create(0.25f)));
        fours = TS.Min(TS.Max(fours, default), TS.Create((Levels / 4) - 1));
        return TS.MultiplyAdd(fours, TS.Create(4), subset);
    }
}

namespace RandSketch;

/// <summary>Consecutive axes that are coded alike. Their coordinates are divided by a gain, to variance 1.</summary>
/// <param name="Axes">How many.</param>
/// <param name="Bits">The bits for each.</param>
/// <param name="GainBits">The bits with which each row chooses its gain, from four steps to an octave.</param>
/// <param name="LeastGain">The gain at step 0.</param>
/// <param name="Weight">What a squared error on these axes costs. Only the trellis search uses it.</param>
internal readonly record struct CodeBand(int Axes, int Bits, int GainBits, float LeastGain, float Weight)
{
    /// <summary>A step of the gain adds 1 to this bit of its float32 form.</summary>
    public const int GainStepBit = 21;

    public const int MostGainBits = 6;

    public long TotalBits => GainBits + ((long)Axes * Bits);
}

/// <summary>
/// The fields of a row's code, from the lowest bit of its first byte: a header, and then for each band its gain and
/// its axes' fields.
/// </summary>
internal sealed class CodeLayout(CodeBand[] bands, bool usesTrellis)
{
    public const int HeaderBytes = sizeof(uint);

    public CodeBand[] Bands => bands;

    /// <summary>If false, each coordinate is rounded by itself.</summary>
    public bool UsesTrellis => usesTrellis;

    public int Axes { get; } = bands.Sum(band => band.Axes);

    public int Bytes { get; } = checked(HeaderBytes + (int)((bands.Sum(band => band.TotalBits) + 7) / 8));

    public Compander[] Companders { get; } = Array.ConvertAll(bands, band => Compander.For(band.Bits, usesTrellis));

    /// <summary>
    /// Levels are shorter than what they stand for, by their distortion. Fitted bands differ in that, so each is
    /// lengthened by this when it is scored. Plain codes make up for it with one scale for the row.
    /// </summary>
    public float BoostOf(int band) => usesTrellis ? (float)(1 / (1 - Companders[band].Distortion)) : 1;
}

namespace RandSketch;

/// <summary>What a reduction did to one pair of rows.</summary>
/// <param name="Pair">The rows.</param>
/// <param name="Ratio">Their squared distance after, over that before.</param>
public readonly record struct PairRatio(RowPair Pair, double Ratio)
{
    /// <summary>|ratio − 1|.</summary>
    public double Distortion => Math.Abs(Ratio - 1);
}

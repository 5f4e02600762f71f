namespace RandSketch;

/// <summary>What reducing some rows to one dimension lost.</summary>
/// <param name="Dimension">The number of columns after reducing.</param>
/// <param name="Worst">The largest distortion of a pair, |ratio − 1|, or 0 if no pair has a ratio.</param>
/// <param name="Recall">
/// The share of each row's <see cref="ReductionStudy.Neighbors"/> nearest neighbours that stay so, by Euclidean
/// distance. It is null if there are too few rows to leave any out.
/// </param>
public readonly record struct ReductionLoss(int Dimension, double Worst, double? Recall);

/// <summary>What a reduction did to one pair of rows.</summary>
/// <param name="Pair">The rows.</param>
/// <param name="Ratio">Their squared distance after, over that before.</param>
public readonly record struct PairRatio(RowPair Pair, double Ratio)
{
    /// <summary>|ratio − 1|.</summary>
    public double Distortion => Math.Abs(Ratio - 1);
}

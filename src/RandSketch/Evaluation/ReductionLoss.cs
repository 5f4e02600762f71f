namespace RandSketch;

/// <summary>What reducing some rows to one dimension lost.</summary>
/// <param name="Dimension">The number of columns after reducing.</param>
/// <param name="Worst">The largest distortion of a pair, |ratio − 1|, or 0 if no pair has a ratio.</param>
/// <param name="Recall">
/// The share of each row's <see cref="ReductionStudy.Neighbors"/> nearest neighbours that stay so, by Euclidean
/// distance. It is null if there are too few rows to leave any out.
/// </param>
public readonly record struct ReductionLoss(int Dimension, double Worst, double? Recall);

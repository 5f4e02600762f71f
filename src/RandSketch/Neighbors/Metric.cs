namespace RandSketch;

/// <summary>How nearness is measured. Smaller is always nearer.</summary>
public enum Metric
{
    /// <summary>The Euclidean distance, not squared.</summary>
    L2,

    /// <summary>1 − cos, from 0 to 2. A zero vector is at distance 1 from everything.</summary>
    Cosine,

    /// <summary>The inner product, negated, so that the largest comes first.</summary>
    Dot,
}

namespace RandSketch;

/// <summary>How the frequencies of random features are drawn.</summary>
public enum FeatureKind
{
    /// <summary>
    /// Rows of stacked fast rotations, each with a χ-distributed length (Yu and others, arXiv 1610.09072). It is
    /// faster, and more accurate.
    /// </summary>
    Structured,

    /// <summary>Independent Gaussian frequencies (Rahimi and Recht).</summary>
    Gaussian,
}

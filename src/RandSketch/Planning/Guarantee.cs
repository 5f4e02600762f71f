namespace RandSketch;

/// <summary>What stands behind a plan.</summary>
public enum Guarantee
{
    /// <summary>Nothing useful is proved. The plan borrows the Gaussian law, so rely on the check.</summary>
    None,

    /// <summary>Planned with an exact law that the map is tested to follow, on hard inputs too.</summary>
    Calibrated,

    /// <summary>A theorem, for any set of points.</summary>
    Proved,

    /// <summary>No plan stands behind it, but the result was checked on the data.</summary>
    Checked,
}

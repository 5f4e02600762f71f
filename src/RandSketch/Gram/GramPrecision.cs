namespace RandSketch;

/// <summary>What the products of a Gram matrix are made in. Each takes about twice as long as the one before.</summary>
internal enum GramPrecision
{
    /// <summary>16-bit whole numbers. Over many rows their roundings average out, to about float32's.</summary>
    Whole,
    Single,
    Double,
}

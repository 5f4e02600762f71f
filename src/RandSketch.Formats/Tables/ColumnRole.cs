namespace RandSketch.Formats;

/// <summary>What becomes of a column of a table.</summary>
internal enum ColumnUse : byte
{
    Excluded,

    /// <summary>It has neither a name nor values, as after a separator at the end of each line.</summary>
    Padding,

    /// <summary>It holds one number of the vector.</summary>
    Feature,

    /// <summary>It holds the whole vector as a list.</summary>
    Vector,

    /// <summary>It holds ids, labels or text, which travel beside the vector.</summary>
    Identity,
}

/// <summary>What becomes of a column, and its place among the features or the identity columns.</summary>
internal readonly record struct ColumnRole(ColumnUse Use, int Slot = 0);

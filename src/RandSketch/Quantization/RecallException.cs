namespace RandSketch;

/// <summary>Even the largest codes did not keep the recall that was asked for.</summary>
public sealed class RecallException : Exception
{
    internal RecallException(double asked, double reached, int bytesPerRow)
        : base(
            FormattableString.Invariant($"No codes keep a recall of {asked}. ")
                + FormattableString.Invariant($"The largest, of {bytesPerRow} bytes a row, keep {reached:0.000}. ")
                + "Codes cannot tell apart rows that are very close for their distance from the mean."
        )
    {
        Recall = reached;
        BytesPerRow = bytesPerRow;
    }

    /// <summary>The recall that the largest codes kept.</summary>
    public double Recall { get; }

    /// <summary>Their size.</summary>
    public int BytesPerRow { get; }
}

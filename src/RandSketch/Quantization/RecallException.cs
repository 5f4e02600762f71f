namespace RandSketch;

/// <summary>No size of code kept the recall that was asked for.</summary>
public sealed class RecallException : Exception
{
    internal RecallException(double asked, double reached, int bytesPerRow)
        : base(
            FormattableString.Invariant($"No codes keep a recall of {asked}. ")
                + FormattableString.Invariant(
                    $"The best that were tried, of {bytesPerRow} bytes a row, keep {reached:0.000}. "
                )
                + "Codes cannot tell apart rows that are very close for their distance from the mean. "
                + "Near-duplicates do that, and so does one huge column."
        )
    {
        Recall = reached;
        BytesPerRow = bytesPerRow;
    }

    /// <summary>The recall that the best codes kept.</summary>
    public double Recall { get; }

    /// <summary>Their size.</summary>
    public int BytesPerRow { get; }
}

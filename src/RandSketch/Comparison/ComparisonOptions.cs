namespace RandSketch;

/// <summary>
/// What a <see cref="Comparison"/> should find. Set <see cref="Bytes"/> or <see cref="Recall"/>, or neither. With
/// neither, the best choice is the smallest of the usual sizes that keeps a recall of 0.95.
/// </summary>
public sealed record ComparisonOptions
{
    /// <summary>The budget for one row. The best choice keeps the most neighbours within it.</summary>
    public int? Bytes { get; init; }

    /// <summary>The share of the 10 nearest neighbours to keep. The best choice does so in the fewest bytes.</summary>
    public double? Recall { get; init; }

    /// <summary>How nearness is measured.</summary>
    public Metric Metric { get; init; }

    /// <summary>The seed of the maps, the codes and the sample.</summary>
    public ulong Seed { get; init; }

    internal void Validate()
    {
        if (Bytes is not null && Recall is not null)
        {
            throw new ArgumentException("Give either the bytes or a recall, not both.");
        }

        if (!Enum.IsDefined(Metric))
        {
            throw new ArgumentException($"{(int)Metric} is not a metric.");
        }

        QuantizerOptions.RequireBytes(Bytes);
        QuantizerOptions.RequireRecall(Recall);
    }
}

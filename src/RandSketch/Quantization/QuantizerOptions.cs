using static System.FormattableString;

namespace RandSketch;

/// <summary>
/// How small the codes should be. Set exactly one of <see cref="Bits"/>, <see cref="Bytes"/>, <see cref="Recall"/> and
/// <see cref="Using"/>.
/// </summary>
public sealed record QuantizerOptions
{
    /// <summary>Plain codes, of 1 to 8 bits a coordinate. Nothing is fitted but the mean.</summary>
    public int? Bits { get; init; }

    /// <summary>Fitted codes, of at most this many bytes a row. It must be at least 5.</summary>
    public int? Bytes { get; init; }

    /// <summary>Fitted codes, of the fewest bytes that keep this share of the rows' 10 nearest neighbours.</summary>
    public double? Recall { get; init; }

    /// <summary>
    /// A quantiser made earlier, with its own metric and seed, so that these rows are coded as others were.
    /// </summary>
    public Quantizer? Using { get; init; }

    /// <summary>How nearness is measured. For cosine, the codes keep only the rows' directions.</summary>
    public Metric Metric { get; init; }

    /// <summary>The seed of the rotation and of the sample.</summary>
    public ulong Seed { get; init; }

    /// <summary>A name for each column, which is saved with the quantiser.</summary>
    public IReadOnlyList<string>? ColumnNames { get; init; }

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase { get; init; }

    internal static void RequireBytes(int? bytes)
    {
        if (bytes < BitAllocation.FewestBytes)
        {
            throw new ArgumentException(
                $"A row needs at least {BitAllocation.FewestBytes} bytes, but {bytes} were asked for. "
                    + $"{CodeLayout.HeaderBytes} of them hold its length and scale."
            );
        }
    }

    internal static void RequireRecall(double? recall)
    {
        if (recall is not (null or (> 0 and <= 1)))
        {
            throw new ArgumentException(Invariant($"The recall must be above 0 and at most 1, but is {recall}."));
        }
    }

    internal void Validate()
    {
        object?[] targets = [Bits, Bytes, Recall, Using];
        if (targets.Count(target => target is not null) != 1)
        {
            throw new ArgumentException("Give exactly one of the bits, the bytes, a recall and a saved quantiser.");
        }

        if (Bits is < 1 or > Compander.MostPlainBits)
        {
            throw new ArgumentException($"The bits must be from 1 to {Compander.MostPlainBits}, but are {Bits}.");
        }

        if (!Enum.IsDefined(Metric))
        {
            throw new ArgumentException($"{(int)Metric} is not a metric.");
        }

        if (
            Using is not null
            && ((Metric != default && Metric != Using.Metric) || (Seed != 0 && Seed != Using.Codec.Seed))
        )
        {
            throw new ArgumentException(
                "A saved quantiser already has its metric and seed, so others cannot be given."
            );
        }

        RequireBytes(Bytes);
        RequireRecall(Recall);
        new MapOptions { IndexBase = IndexBase }.Validate();
    }
}

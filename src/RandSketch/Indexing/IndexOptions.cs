namespace RandSketch;

/// <summary>Options for building a <see cref="NeighborIndex{T}"/>.</summary>
public sealed record IndexOptions
{
    /// <summary>How nearness is measured.</summary>
    public Metric Metric { get; init; }

    /// <summary>
    /// If set, the index keeps codes of at most this many bytes in place of the rows; see
    /// <see cref="QuantizerOptions.Bytes"/>. Its distances are then estimates. An index that starts empty keeps the
    /// rows themselves until it has enough to fit codes to: 4,096, or 8 for each column if that is more.
    /// </summary>
    public int? Bytes { get; init; }

    /// <summary>The seed.</summary>
    public ulong Seed { get; init; }

    /// <summary>A name for each row, which is saved with the index. Several rows may share one.</summary>
    public IReadOnlyList<string>? Ids { get; init; }

    /// <summary>Where the ids came from, which is saved with the index.</summary>
    public IdColumn? IdColumn { get; init; }

    /// <summary>A name for each column, which is saved with the index.</summary>
    public IReadOnlyList<string>? ColumnNames { get; init; }

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase { get; init; }
}

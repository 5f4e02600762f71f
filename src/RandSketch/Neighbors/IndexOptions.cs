namespace RandSketch;

/// <summary>Options for building a <see cref="NeighborIndex{T}"/>.</summary>
public sealed record IndexOptions
{
    /// <summary>How nearness is measured.</summary>
    public Metric Metric { get; init; }

    /// <summary>The seed.</summary>
    public ulong Seed { get; init; }

    /// <summary>A name for each row, which is saved with the index.</summary>
    public IReadOnlyList<string>? Ids { get; init; }

    /// <summary>A name for each column, which is saved with the index.</summary>
    public IReadOnlyList<string>? ColumnNames { get; init; }

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase { get; init; }
}

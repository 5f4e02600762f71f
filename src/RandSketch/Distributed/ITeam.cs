using System.Numerics;

namespace RandSketch;

/// <summary>Processes that each hold some rows of one matrix. All must make the same calls in the same order.</summary>
internal interface ITeam
{
    /// <summary>This process's number, from 0.</summary>
    int Rank { get; }

    /// <summary>Replaces the values by their sums over all processes.</summary>
    void Sum<T>(Span<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>Every process's values, in order of rank.</summary>
    T[][] Gather<T>(ReadOnlySpan<T> values)
        where T : unmanaged;
}

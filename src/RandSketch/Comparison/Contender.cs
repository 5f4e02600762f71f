using System.Numerics;

namespace RandSketch;

/// <summary>One method at one size, ready to be measured.</summary>
/// <param name="Method">The method.</param>
/// <param name="Bytes">The size of a reduced row.</param>
/// <param name="Search">Reduces a block and searches it.</param>
internal sealed record Contender<T>(ReductionMethod Method, int Bytes, ReducedSearch<T> Search)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int? Dimension { get; init; }

    public int? Bits { get; init; }
}

/// <summary>A method at each of its sizes, which are counted in its own unit: dimensions, bits or bytes.</summary>
/// <param name="Smallest">The least size.</param>
/// <param name="Largest">The greatest size that is of use.</param>
/// <param name="SizeWithin">The greatest size whose rows fit in this many bytes.</param>
/// <param name="Create">Makes it at one size.</param>
internal sealed record ContenderFamily<T>(
    int Smallest,
    int Largest,
    Func<int, int> SizeWithin,
    Func<int, Contender<T>> Create
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The sizes to measure whatever is asked. If null, they are those that fit the usual budgets.</summary>
    public int[]? UsualSizes { get; init; }
}

namespace RandSketch;

/// <summary>What the first pass of a Hadamard transform reads: element i is Values[i] · Factors[i].</summary>
internal unsafe struct HadamardInput<T>
    where T : unmanaged
{
    public const int BlockLength = 16;

    /// <summary>The shortest transform that is done in vector passes.</summary>
    public const int GroupLength = 8 * BlockLength;

    public T* Values;

    /// <summary>
    /// If not null, block b of the input starts at Values + BlockStarts[b]. The length must then be at least 128.
    /// </summary>
    public int* BlockStarts;

    /// <summary>
    /// If null, every factor is <see cref="Scale"/>, with its sign from <see cref="Signs"/> if that is not null.
    /// </summary>
    public T* Factors;

    /// <summary>
    /// For each 128 elements, 16 words of T's size: the top bit of word j is element j's sign, the next is element j +
    /// 16's, and so on.
    /// </summary>
    public T* Signs;

    public T Scale;
}

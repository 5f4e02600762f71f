namespace RandSketch;

/// <summary>What kernels may do with a vector <typeparamref name="TV"/> of <typeparamref name="T"/>.</summary>
internal unsafe interface ISimd<TV, T>
    where TV : unmanaged
    where T : unmanaged
{
    static abstract int Count { get; }

    static abstract TV Create(T value);

    static abstract TV Load(T* source);

    static abstract void Store(T* destination, TV value);

    static abstract TV Add(TV a, TV b);

    static abstract TV Subtract(TV a, TV b);

    static abstract TV Multiply(TV a, TV b);

    static abstract TV Divide(TV a, TV b);

    static abstract TV Sqrt(TV a);

    /// <summary>a·b + c, fused where the CPU can. Its bits are the same everywhere only if a·b is exact.</summary>
    static abstract TV MultiplyAdd(TV a, TV b, TV c);

    /// <summary>
    /// One number, for <see cref="MultiplyAddByFactor"/> alone. Arm multiplies by one lane, so it fills no others.
    /// </summary>
    static abstract TV CreateFactor(T value);

    /// <summary>factor·b + c, with the bits of <see cref="MultiplyAdd"/>.</summary>
    static abstract TV MultiplyAddByFactor(TV factor, TV b, TV c);

    static abstract T Sum(TV a);

    /// <summary>All ones in the lanes where a &lt; b, which excludes NaN.</summary>
    static abstract TV LessThan(TV a, TV b);

    static abstract TV Select(TV mask, TV whereSet, TV whereClear);

    /// <summary>The top bit of each lane, lane 0 lowest.</summary>
    static abstract ulong TopBits(TV a);

    static abstract TV And(TV a, TV b);

    static abstract TV Or(TV a, TV b);

    static abstract TV Xor(TV a, TV b);

    /// <summary>This and the other members named 64 see the vector as unsigned 64-bit lanes.</summary>
    static abstract TV Create64(ulong bits);

    static abstract TV Add64(TV a, TV b);

    static abstract TV ShiftLeft64(TV a, int bits);

    static abstract TV ShiftRight64(TV a, int bits);

    /// <summary>The whole product of the low 32 bits of each lane.</summary>
    static abstract TV MultiplyHalves64(TV a, TV b);

    /// <summary>The even lanes of a, then those of b.</summary>
    static abstract TV Evens64(TV a, TV b);

    /// <summary>The odd lanes of a, then those of b.</summary>
    static abstract TV Odds64(TV a, TV b);

    /// <summary>
    /// Exchanges neighbouring groups of <paramref name="bytes"/>: a constant, from 4 to half the vector.
    /// </summary>
    static abstract TV Swap(TV a, int bytes);

    /// <summary>To the nearest whole number.</summary>
    static abstract TV Round(TV a);

    /// <summary>The smaller of each pair. With NaN the result depends on the CPU.</summary>
    static abstract TV Min(TV a, TV b);

    /// <summary>The larger of each pair. With NaN the result depends on the CPU.</summary>
    static abstract TV Max(TV a, TV b);

    /// <summary>This and the other members named 32 see the vector as 32-bit whole numbers.</summary>
    static abstract TV Create32(int bits);

    static abstract TV Add32(TV a, TV b);

    static abstract TV Subtract32(TV a, TV b);

    static abstract TV ShiftLeft32(TV a, int bits);

    /// <summary>Shifts zeros in.</summary>
    static abstract TV ShiftRight32(TV a, int bits);

    /// <summary>Whole numbers as floats.</summary>
    static abstract TV ToFloat32(TV a);

    /// <summary>
    /// Floats as the nearest whole numbers, with ties to even. Out of range, the result is not defined.
    /// </summary>
    static abstract TV ToWhole32(TV a);

    /// <summary>
    /// Sees each 32-bit lane as two signed halves, multiplies those of a and b, and adds the two products.
    /// </summary>
    static abstract TV MultiplyPairs32(TV a, TV b);

    /// <summary>This and the other members named 16 see the vector as unsigned 16-bit lanes.</summary>
    static abstract TV Add16(TV a, TV b);

    static abstract TV Subtract16(TV a, TV b);

    static abstract TV ShiftLeft16(TV a, int bits);

    static abstract TV ShiftRight16(TV a, int bits);

    /// <summary>Replaces each byte, which must be below 16, by that entry of a 16-byte table.</summary>
    static abstract TV LookUp(byte* table, TV indices);

    /// <summary>Reads floats or doubles as a vector of doubles. T must be double.</summary>
    static abstract TV LoadWidened<TFrom>(TFrom* source)
        where TFrom : unmanaged;

    /// <summary>Writes a vector of doubles as floats or doubles. T must be double.</summary>
    static abstract void StoreNarrowed<TTo>(TTo* destination, TV value)
        where TTo : unmanaged;
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The last step of the sampling maps: k chosen coordinates out of a population, times √(population/k).
/// </summary>
internal sealed unsafe class CoordinateSample<T>(int[] chosen, int population)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T _scale = T.CreateTruncating(Math.Sqrt((double)population / chosen.Length));

    [MethodImpl(Compile.Hot)]
    public void Take(T* vector, T* output)
    {
        T scale = _scale;
        fixed (int* start = chosen)
        {
            uint* at = (uint*)start;
            uint* end = at + chosen.Length;
            for (; at + 4 <= end; at += 4, output += 4)
            {
                // The four loads come before the stores, so that none has to wait for a store.
                T first = vector[at[0]] * scale;
                T second = vector[at[1]] * scale;
                T third = vector[at[2]] * scale;
                T fourth = vector[at[3]] * scale;
                output[0] = first;
                output[1] = second;
                output[2] = third;
                output[3] = fourth;
            }

            for (; at < end; at++, output++)
            {
                *output = vector[*at] * scale;
            }
        }
    }

    /// <summary>The transpose of <see cref="Take"/>. It adds, because a coordinate may be chosen twice.</summary>
    public void Spread(T* sample, T* vector)
    {
        new Span<T>(vector, population).Clear();
        for (int i = 0; i < chosen.Length; i++)
        {
            vector[chosen[i]] += sample[i] * _scale;
        }
    }
}

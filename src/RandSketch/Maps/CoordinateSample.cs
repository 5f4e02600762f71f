using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The last step of the sampling maps: k chosen coordinates out of a population, times √(population/k).</summary>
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
            uint* at = (uint*)start,
                end = at + chosen.Length;
            for (; at + 4 <= end; at += 4, output += 4)
            {
                (output[0], output[1], output[2], output[3]) = (
                    vector[at[0]] * scale,
                    vector[at[1]] * scale,
                    vector[at[2]] * scale,
                    vector[at[3]] * scale
                );
            }

            for (; at < end; at++, output++)
            {
                *output = vector[*at] * scale;
            }
        }
    }

    /// <summary>The transpose of <see cref="Take"/>.</summary>
    public void Spread(T* sample, T* vector)
    {
        new Span<T>(vector, population).Clear();
        for (int i = 0; i < chosen.Length; i++)
        {
            vector[chosen[i]] += sample[i] * _scale;
        }
    }
}

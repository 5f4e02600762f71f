using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>HD: random signs, then the orthonormal Hadamard transform. It flattens any fixed vector.</summary>
internal sealed unsafe class SignedHadamard<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // ±1/√length, so that one multiplication serves for both the signs and the scale.
    private readonly AlignedBuffer<T> _factors;

    public SignedHadamard(RandomStream stream, int line, int length)
    {
        Length = length;
        _factors = new AlignedBuffer<T>(length);
        stream.Signs((ulong)line, Hadamard.Scale<T>(length), _factors.Span(0, length));
    }

    public int Length { get; }

    [MethodImpl(Compile.Inline)]
    public void Apply<TV, TS>(T* input, int* blockStarts, T* output, ref Lookahead ahead)
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        HadamardKernel<T, TV, TS>.Transform(new() { Values = input, BlockStarts = blockStarts, Factors = _factors.Start }, output, Length, ref ahead);
        GC.KeepAlive(_factors);
    }

    /// <summary>Transforms <paramref name="input"/> padded with zeros, while fetching the same amount from <paramref name="next"/>.</summary>
    public void ApplyPadded(T* input, int count, T* output, T* next)
    {
        if (count < Length)
        {
            new Span<T>(input, count).CopyTo(new Span<T>(output, count));
            new Span<T>(output + count, Length - count).Clear();
            input = output;
        }

        var loop = new Forward(this, input, output, next, count);
        Simd.Run<T, Forward>(ref loop);
    }

    /// <summary>The inverse, DH, in place.</summary>
    [MethodImpl(Compile.Hot)]
    public void Undo(T* vector)
    {
        Hadamard.Transform(new RawMatrix<T>(vector, 1, Length, Length), T.One);
        var factors = _factors.Span(0, Length);
        int i = 0;
        for (; i + Vector<T>.Count <= Length; i += Vector<T>.Count)
        {
            (Vector.Load(vector + i) * new Vector<T>(factors[i..])).Store(vector + i);
        }

        for (; i < Length; i++)
        {
            vector[i] *= factors[i];
        }
    }

    private readonly struct Forward(SignedHadamard<T> owner, T* input, T* output, T* next, int count) : ISimdLoop<T>
    {
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            var ahead = new Lookahead(next, Lookahead.StepFor((long)count * sizeof(T), HadamardKernel<T, TV, TS>.Fetches(owner.Length)));
            owner.Apply<TV, TS>(input, null, output, ref ahead);
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>HD: random signs, then the orthonormal Hadamard transform. It flattens any fixed vector.</summary>
internal sealed unsafe class SignedHadamard<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SmallestPackedBytes = 64 << 10;

    // ±1/√length, so that one multiplication serves for both the signs and the scale.
    private readonly AlignedBuffer<T> _factors;

    // Long transforms read packed signs, since whole factors would push the vector out of the second-level cache.
    private readonly AlignedBuffer<T>? _packedSigns;
    private readonly T _scale;

    public SignedHadamard(RandomStream stream, int line, int length)
    {
        Length = length;
        _factors = new AlignedBuffer<T>(length);
        stream.Signs((ulong)line, _scale = Hadamard.Scale<T>(length), _factors.Span(0, length));
        _packedSigns = (long)length * sizeof(T) >= SmallestPackedBytes ? Pack(_factors.Span(0, length)) : null;
    }

    public int Length { get; }

    [MethodImpl(Compile.Inline)]
    public void Apply<TV, TS>(T* input, int* blockStarts, T* output, ref Lookahead ahead)
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        var source = new HadamardInput<T>
        {
            Values = input,
            BlockStarts = blockStarts,
            Factors = _factors.Start,
            Signs = _packedSigns is null ? null : _packedSigns.Start,
            Scale = _scale,
        };
        HadamardKernel<T, TV, TS>.Transform(source, output, Length, ref ahead);
        GC.KeepAlive(this);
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

    [MethodImpl(Compile.Hot)]
    private static AlignedBuffer<T> Pack(ReadOnlySpan<T> factors)
    {
        var packed = new AlignedBuffer<T>(factors.Length / 8, zeroed: true);
        for (int i = 0; i < factors.Length; i++)
        {
            byte* topByte = (byte*)(packed.Start + (i / 128 * 16) + (i % 16) + 1) - 1;
            *topByte |= (byte)((T.IsNegative(factors[i]) ? 0x80 : 0) >> (i / 16 % 8));
        }

        return packed;
    }

    private readonly struct Forward(SignedHadamard<T> owner, T* input, T* output, T* next, int count) : ISimdLoop<T>
    {
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            var ahead = new Lookahead(
                next,
                Lookahead.StepFor((long)count * sizeof(T), HadamardKernel<T, TV, TS>.Fetches(owner.Length))
            );
            owner.Apply<TV, TS>(input, null, output, ref ahead);
        }
    }
}

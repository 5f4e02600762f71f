using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>HD: random signs, then the orthonormal Hadamard transform. It flattens any fixed vector.</summary>
internal sealed unsafe class SignedHadamard<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // From this size the signs are read as bits, since whole factors would push the vector out of the L2 cache.
    private const int SmallestPackedBytes = 64 << 10;

    // The layout of HadamardInput.Signs: each group of 128 signs lies in 16 words, 8 to a word.
    private const int WordsPerGroup = 16;
    private const int SignsPerWord = 8;
    private const int SignsPerGroup = WordsPerGroup * SignsPerWord;

    // Each factor is ±1/√length, so that one multiplication serves for both the sign and the scale.
    private readonly AlignedBuffer<T> _factors;

    // Null for a short transform.
    private readonly AlignedBuffer<T>? _packedSigns;
    private readonly T _scale;

    public SignedHadamard(RandomStream stream, int line, int length)
    {
        Length = length;
        _scale = Hadamard.Scale<T>(length);
        _factors = new AlignedBuffer<T>(length);
        stream.Signs((ulong)line, _scale, _factors.Span(0, length));
        if ((long)length * sizeof(T) >= SmallestPackedBytes)
        {
            _packedSigns = PackSigns(_factors.Span(0, length));
        }
    }

    public int Length { get; }

    /// <summary>
    /// Transforms one vector. If <paramref name="blockStarts"/> is not null, its blocks are read from there.
    /// </summary>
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

    /// <summary>
    /// The same for two short vectors. The second's output lies <paramref name="apart"/> after the first's.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public void ApplyPair<TV, TS>(T* first, T* second, int* blockStarts, T* output, long apart, ref Lookahead ahead)
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        var source = new HadamardInput<T>
        {
            Values = first,
            BlockStarts = blockStarts,
            Factors = _factors.Start,
        };
        HadamardKernel<T, TV, TS>.TransformPair(source, output, second, output + apart, Length, ref ahead);
        GC.KeepAlive(this);
    }

    /// <summary>
    /// Transforms <paramref name="input"/> padded with zeros, while fetching the same amount from
    /// <paramref name="next"/>.
    /// </summary>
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
        var values = new Span<T>(vector, Length);
        Vectors.MultiplyEach<T>(values, _factors.Span(0, Length), values);
    }

    [MethodImpl(Compile.Hot)]
    private static AlignedBuffer<T> PackSigns(ReadOnlySpan<T> factors)
    {
        var packed = new AlignedBuffer<T>(factors.Length / SignsPerWord, zeroed: true);
        for (int i = 0; i < factors.Length; i++)
        {
            T* word = packed.Start + (i / SignsPerGroup * WordsPerGroup) + (i % WordsPerGroup);
            int bitsFromTop = i / WordsPerGroup % SignsPerWord;
            int signBit = T.IsNegative(factors[i]) ? 0x80 : 0;

            // Words are little-endian, so the top byte is the last.
            byte* topByte = (byte*)(word + 1) - 1;
            *topByte |= (byte)(signBit >> bitsFromTop);
        }

        return packed;
    }

    private readonly struct Forward(SignedHadamard<T> owner, T* input, T* output, T* next, int count) : ISimdLoop<T>
    {
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            long fetches = HadamardKernel<T, TV, TS>.Fetches(owner.Length);
            nint step = Lookahead.StepFor((long)count * sizeof(T), fetches);
            var ahead = new Lookahead(next, step);
            owner.Apply<TV, TS>(input, null, output, ref ahead);
        }
    }
}

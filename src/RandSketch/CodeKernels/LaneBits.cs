using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Appends a field to the code in every lane. The codes are vectors of 32-bit words, lowest bit first.
/// </summary>
internal unsafe struct LaneBitWriter<TV, TS>(float* words)
    where TV : unmanaged
    where TS : ISimd<TV, float>
{
    private const int WordBits = 32;

    private float* _next = words;
    private TV _word;
    private int _filled;

    [MethodImpl(Compile.Inline)]
    public void Write(TV field, int bits)
    {
        _word = TS.Or(_word, TS.ShiftLeft32(field, _filled));
        _filled += bits;
        if (_filled >= WordBits)
        {
            TS.Store(_next, _word);
            _next += TS.Count;
            _filled -= WordBits;
            _word = TS.ShiftRight32(field, bits - _filled);
        }
    }

    /// <summary>Stores the last word, even if it is empty.</summary>
    [MethodImpl(Compile.Inline)]
    public readonly void Flush() => TS.Store(_next, _word);
}

/// <summary>
/// Reads what <see cref="LaneBitWriter{TV, TS}"/> wrote. It loads up to one word beyond the last field.
/// </summary>
internal unsafe struct LaneBitReader<TV, TS>(float* words)
    where TV : unmanaged
    where TS : ISimd<TV, float>
{
    private const int WordBits = 32;

    private float* _word = words;
    private int _used;

    [MethodImpl(Compile.Inline)]
    public TV Read(int bits, TV mask)
    {
        TV field = TS.ShiftRight32(TS.Load(_word), _used);
        _used += bits;
        if (_used >= WordBits)
        {
            _word += TS.Count;
            _used -= WordBits;
            field = TS.Or(field, TS.ShiftLeft32(TS.Load(_word), bits - _used));
        }

        return TS.And(field, mask);
    }
}

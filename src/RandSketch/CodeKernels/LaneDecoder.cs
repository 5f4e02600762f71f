using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Turns up to a vector's worth of codes into the coordinates that their fields stand for, on one thread. Those have a
/// length near 1, since the row's own length is in its header.
/// </summary>
internal unsafe ref struct LaneDecoder : ISimdLoop<float>, IDisposable
{
    private readonly CodeLayout _layout;
    private readonly int _words;
    private readonly Scratch<float> _memory;
    private readonly float* _values;
    private readonly float* _codeWords;
    private readonly byte* _codeRows;
    private RawMatrix<float> _target;
    private bool _asPairs;

    public LaneDecoder(CodeLayout layout)
    {
        _layout = layout;
        _words = LaneTranspose.Pad((layout.Bytes / sizeof(float)) + 1);
        long perAxis = (long)LaneTranspose.Pad(layout.Axes) * Lanes;
        long perCode = (long)_words * Lanes;
        _memory = new(perAxis + (2 * perCode));
        _values = _memory.Start;
        _codeWords = _values + perAxis;
        _codeRows = (byte*)(_codeWords + perCode);

        // The values beyond the last axis are copied out with the others, and must be zero.
        _memory.Span.Clear();
    }

    public static int Lanes => Simd.Lanes<float>();

    /// <summary>
    /// Writes a row of coordinates for each code, in whole squares. What lies beyond the axes gets zeros.
    /// </summary>
    public void ToRows(ReadOnlySpan<byte> codes, RawMatrix<float> rows) => Decode(codes, rows, asPairs: false);

    /// <summary>
    /// Writes a vector for each two axes, as <see cref="PairProducts"/> takes them, down a panel's rows.
    /// </summary>
    public void ToPairs(ReadOnlySpan<byte> codes, RawMatrix<float> panel) => Decode(codes, panel, asPairs: true);

    [MethodImpl(Compile.Hot)]
    public readonly void Run<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        LaneTranspose.ToLanes<TV, TS>(_codeRows, _layout.Bytes, _words, _codeWords);
        ReadFields<TV, TS>();
        if (!_asPairs)
        {
            LaneTranspose.ToRows<TV, TS>(_values, _layout.Axes, (byte*)_target.Start, _target.Stride * sizeof(float));
            return;
        }

        var panel = _target;
        float* values = _values;
        for (int pair = 0; pair < panel.Rows; pair++)
        {
            TS.Store(panel[pair], PairProducts.Pack<TV, TS>(TS.Load(values), TS.Load(values + TS.Count)));
            values += 2 * TS.Count;
        }
    }

    public readonly void Dispose() => _memory.Dispose();

    private void Decode(ReadOnlySpan<byte> codes, RawMatrix<float> target, bool asPairs)
    {
        // The copy has room for the whole squares that the transposition reads.
        codes.CopyTo(new Span<byte>(_codeRows, codes.Length));
        _target = target;
        _asPairs = asPairs;
        Simd.Run<float, LaneDecoder>(ref this);
    }

    [MethodImpl(Compile.Hot)]
    private readonly void ReadFields<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        // The first word is the header's.
        var reader = new LaneBitReader<TV, TS>(_codeWords + TS.Count);
        bool usesTrellis = _layout.UsesTrellis;
        float* values = _values;
        TV pending = default;
        for (int i = 0; i < _layout.Bands.Length; i++)
        {
            var band = _layout.Bands[i];
            var compander = _layout.Companders[i];
            TV step = reader.Read(band.GainBits, TS.Create32((1 << band.GainBits) - 1));
            TV gain = TS.Add32(TS.Create(band.LeastGain), TS.ShiftLeft32(step, CodeBand.GainStepBit));
            TV mask = TS.Create32((1 << band.Bits) - 1);
            for (float* end = values + ((long)band.Axes * TS.Count); values < end; values += TS.Count)
            {
                TV index = reader.Read(band.Bits, mask);
                if (usesTrellis)
                {
                    TV subset = Trellis.NextSubset<TV, TS>(ref pending, TS.And(index, TS.Create32(1)));
                    index = TS.Or(TS.ShiftLeft32(TS.ShiftRight32(index, 1), 2), subset);
                }

                TS.Store(values, TS.Multiply(compander.Level<TV, TS>(TS.ToFloat32(index)), gain));
            }
        }
    }
}

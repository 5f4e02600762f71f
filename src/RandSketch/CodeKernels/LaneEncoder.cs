using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Turns the coordinates of up to a vector's worth of rows into the fields of their codes, on one thread.
/// </summary>
internal unsafe ref struct LaneEncoder : ISimdLoop<float>, IDisposable
{
    private readonly CodeLayout _layout;
    private readonly int _words;
    private readonly Scratch<float> _memory;
    private readonly float* _values;
    private readonly float* _gains;
    private readonly float* _gainSteps;
    private readonly float* _factors;
    private readonly float* _alignments;
    private readonly float* _codeWords;
    private readonly float* _codeRows;
    private readonly float* _path;
    private readonly float* _trellisWork;
    private readonly float* _choices;
    private RawMatrix<float> _coordinates;

    public LaneEncoder(CodeLayout layout)
    {
        _layout = layout;
        _words = LaneTranspose.Pad((layout.Bytes / sizeof(float)) + 1);
        long perAxis = (long)LaneTranspose.Pad(layout.Axes) * Lanes;
        long perBand = layout.Bands.Length * Lanes;
        long perCode = (long)_words * Lanes;
        long choices = (long)layout.Axes * Trellis.States * sizeof(ushort) / sizeof(float);
        long forTrellis = layout.UsesTrellis ? perAxis + Trellis.WorkLength + choices : 0;
        _memory = new(perAxis + (2 * perBand) + (2 * Lanes) + (2 * perCode) + forTrellis);
        _values = _memory.Start;
        _gains = _values + perAxis;
        _gainSteps = _gains + perBand;
        _factors = _gainSteps + perBand;
        _alignments = _factors + Lanes;
        _codeWords = _alignments + Lanes;
        _codeRows = _codeWords + perCode;
        _path = _codeRows + perCode;
        _trellisWork = _path + perAxis;
        _choices = _trellisWork + Trellis.WorkLength;
    }

    public static int Lanes => Simd.Lanes<float>();

    /// <summary>Set this before encoding: what brings each row to length 1.</summary>
    public readonly Span<float> Factors => new(_factors, Lanes);

    /// <summary>After encoding: each row's inner product, at length 1, with its boosted levels.</summary>
    public readonly ReadOnlySpan<float> Alignments => new(_alignments, Lanes);

    /// <summary>Writes the rows' codes, all but their headers. The coordinates are read in whole squares.</summary>
    public void Encode(RawMatrix<float> coordinates, Span<byte> codes)
    {
        _coordinates = coordinates;
        Simd.Run<float, LaneEncoder>(ref this);
        int bytes = _layout.Bytes;
        for (int row = 0; row < coordinates.Rows; row++)
        {
            new Span<byte>(_codeRows + ((long)row * _words), bytes).CopyTo(codes[(row * bytes)..]);
        }
    }

    [MethodImpl(Compile.Hot)]
    public readonly void Run<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        long rowBytes = _coordinates.Stride * sizeof(float);
        LaneTranspose.ToLanes<TV, TS>((byte*)_coordinates.Start, rowBytes, _layout.Axes, _values);
        DivideByGains<TV, TS>();
        if (_layout.UsesTrellis)
        {
            int rows = _coordinates.Rows;
            Trellis.Search<TV, TS>(_layout, _values, _gains, rows, _trellisWork, (ushort*)_choices, (int*)_path);
        }

        WriteFields<TV, TS>();
        LaneTranspose.ToRows<TV, TS>(_codeWords, _words, (byte*)_codeRows, _words * sizeof(float));
    }

    public readonly void Dispose() => _memory.Dispose();

    /// <summary>The step whose gain is nearest to the root mean square of the band's values, in each lane.</summary>
    [MethodImpl(Compile.Inline)]
    private static TV NearestGainStep<TV, TS>(CodeBand band, float* values, TV factor)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV squares = default;
        for (int axis = 0; axis < band.Axes; axis++)
        {
            TV value = TS.Multiply(TS.Load(values + (axis * TS.Count)), factor);
            squares = TS.Add(squares, TS.Multiply(value, value));
        }

        TV gain = TS.Sqrt(TS.Divide(squares, TS.Create(band.Axes)));
        TV bitsAbove = TS.ToFloat32(TS.Subtract32(gain, TS.Create(band.LeastGain)));
        TV steps = TS.Multiply(bitsAbove, TS.Create(1f / (1 << CodeBand.GainStepBit)));
        return TS.ToWhole32(TS.Min(TS.Max(steps, default), TS.Create((1 << band.GainBits) - 1)));
    }

    [MethodImpl(Compile.Hot)]
    private readonly void DivideByGains<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV factor = TS.Load(_factors);
        float* values = _values;
        for (int i = 0; i < _layout.Bands.Length; i++)
        {
            var band = _layout.Bands[i];
            TV step = band.GainBits == 0 ? default : NearestGainStep<TV, TS>(band, values, factor);
            TV gain = TS.Add32(TS.Create(band.LeastGain), TS.ShiftLeft32(step, CodeBand.GainStepBit));
            TS.Store(_gainSteps + (i * TS.Count), step);
            TS.Store(_gains + (i * TS.Count), gain);
            TV scale = TS.Divide(factor, gain);
            for (float* end = values + ((long)band.Axes * TS.Count); values < end; values += TS.Count)
            {
                TS.Store(values, TS.Multiply(TS.Load(values), scale));
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private readonly void WriteFields<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        // The first word is the header's.
        var writer = new LaneBitWriter<TV, TS>(_codeWords + TS.Count);
        bool usesTrellis = _layout.UsesTrellis;
        float* values = _values;
        float* path = _path;
        TV pending = default;
        TV alignment = default;
        for (int i = 0; i < _layout.Bands.Length; i++)
        {
            var band = _layout.Bands[i];
            var compander = _layout.Companders[i];
            writer.Write(TS.Load(_gainSteps + (i * TS.Count)), band.GainBits);
            TV products = default;
            for (float* end = values + ((long)band.Axes * TS.Count); values < end; values += TS.Count)
            {
                TV value = TS.Load(values);
                TV position = compander.Position<TV, TS>(value);
                TV index;
                TV field;
                if (usesTrellis)
                {
                    // The field holds the path bit in place of the index's two lowest bits.
                    TV pathBit = TS.Load(path);
                    TV subset = Trellis.NextSubset<TV, TS>(ref pending, pathBit);
                    index = compander.NearestIn<TV, TS>(TS.ToFloat32(subset), position);
                    field = TS.Or(TS.ShiftLeft32(TS.ShiftRight32(TS.ToWhole32(index), 2), 1), pathBit);
                    path += TS.Count;
                }
                else
                {
                    index = compander.NearestIndex<TV, TS>(position);
                    field = TS.ToWhole32(index);
                }

                writer.Write(field, band.Bits);
                products = TS.Add(products, TS.Multiply(value, compander.Level<TV, TS>(index)));
            }

            TV gain = TS.Load(_gains + (i * TS.Count));
            TV boostedGain = TS.Multiply(gain, TS.Create(_layout.BoostOf(i)));
            alignment = TS.Add(alignment, TS.Multiply(products, TS.Multiply(gain, boostedGain)));
        }

        writer.Flush();
        TS.Store(_alignments, alignment);
    }
}

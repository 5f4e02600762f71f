using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// ⟨s, q⟩ for sign codes s, 64 rows at a time, by table look-ups in byte shuffles (André, Kermarrec and Le Scouarnec).
/// A block has 64 bytes for each byte of the code; row r's is at 2r for r below 32, and at 2r − 63 for the rest.
/// Each half-byte has a table of the sums of q's four entries, rounded to 6 bits so that four add within a byte.
/// </summary>
internal readonly unsafe struct CodeScan : IDisposable
{
    public const int BlockRows = 64;

    private const int Levels = 63;

    // 16-bit sums hold this many bytes' worth of look-ups.
    private const int BytesPerFlush = 512;

    private readonly Scratch<byte> _tables;
    private readonly int _codeBytes;
    private readonly float _step;
    private readonly float _floor;

    /// <summary>
    /// The query must be padded with zeros to 8 entries for each byte of the code, and the bytes to an even number.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public CodeScan(ReadOnlySpan<float> query)
    {
        (_codeBytes, _tables) = (query.Length / 8, new(query.Length * 4L));
        float widest = 0,
            total = 0;
        for (int i = 0; i < query.Length; i += 4)
        {
            float span = Math.Abs(query[i]) + Math.Abs(query[i + 1]) + Math.Abs(query[i + 2]) + Math.Abs(query[i + 3]);
            (widest, total) = (span > widest ? span : widest, total + span);
        }

        (_step, _floor) = (2 * widest / Levels, -total);
        fixed (float* entries = query)
        {
            CodeTables.Fill(entries, query.Length / 4, _step > 1e-30f ? 1 / _step : 0, _tables.Start);
        }
    }

    /// <summary>The standard error that rounding the tables adds to an inner product.</summary>
    public float Error => _step * MathF.Sqrt(_codeBytes / 6f);

    public static int PlaceOf(int row) => (2 * (row % 32)) + (row % BlockRows / 32);

    /// <summary>Writes the block's 64 inner products.</summary>
    [MethodImpl(Compile.Hot)]
    public void Products(byte* block, float* products)
    {
        ushort* sums = stackalloc ushort[BlockRows];
        for (int first = 0; first < _codeBytes; first += BytesPerFlush)
        {
            var loop = new SumLoop(
                block + ((nint)first * BlockRows),
                _tables.Start + (32 * first),
                Math.Min(BytesPerFlush, _codeBytes - first),
                sums
            );
            Simd.Run<double, SumLoop>(ref loop);
            for (int row = 0; row < BlockRows; row += Vector<ushort>.Count)
            {
                Vector.Widen(Vector.Load(sums + row), out var low, out var high);
                float* lower = products + row,
                    upper = lower + Vector<float>.Count;
                (
                    (Vector.ConvertToSingle(low.As<uint, int>()) * _step)
                    + (first == 0 ? new Vector<float>(_floor) : Vector.Load(lower))
                ).Store(lower);
                (
                    (Vector.ConvertToSingle(high.As<uint, int>()) * _step)
                    + (first == 0 ? new Vector<float>(_floor) : Vector.Load(upper))
                ).Store(upper);
            }
        }
    }

    public void Dispose() => _tables.Dispose();

    private readonly struct SumLoop(byte* block, byte* tables, int bytes, ushort* sums) : ISimdLoop<double>
    {
        /// <summary>No byte or 16-bit sum overflows, so 64-bit additions serve for both.</summary>
        [MethodImpl(Compile.Inline)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            TV nibbles = TS.Create64(0x0F0F0F0F0F0F0F0F),
                lowBytes = TS.Create64(0x00FF00FF00FF00FF);
            for (int part = 0; part < BlockRows; part += sizeof(TV))
            {
                TV even = default,
                    odd = default;
                for (
                    byte* code = block + part, table = tables, end = tables + (32 * bytes);
                    table < end;
                    code += 2 * BlockRows, table += 64
                )
                {
                    TV a = TS.Load((double*)code),
                        b = TS.Load((double*)(code + BlockRows));
                    Simd.PrefetchNear(code + (16 * BlockRows));
                    Simd.PrefetchNear(code + (17 * BlockRows));
                    TV sum = TS.Add64(
                        TS.Add64(
                            TS.LookUp(table, TS.And(a, nibbles)),
                            TS.LookUp(table + 16, TS.And(TS.ShiftRight64(a, 4), nibbles))
                        ),
                        TS.Add64(
                            TS.LookUp(table + 32, TS.And(b, nibbles)),
                            TS.LookUp(table + 48, TS.And(TS.ShiftRight64(b, 4), nibbles))
                        )
                    );
                    (even, odd) = (
                        TS.Add64(even, TS.And(sum, lowBytes)),
                        TS.Add64(odd, TS.And(TS.ShiftRight64(sum, 8), lowBytes))
                    );
                }

                TS.Store((double*)(sums + (part / 2)), even);
                TS.Store((double*)(sums + 32 + (part / 2)), odd);
            }
        }
    }
}

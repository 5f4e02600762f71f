using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Fills a span with the start of one line of a stream.</summary>
internal static unsafe class Samplers
{
    /// <summary>The stream's own words, uniform over all 32-bit numbers.</summary>
    public static void Words(this RandomStream stream, ulong line, Span<uint> words)
    {
        var loop = new LineLoop<uint>(stream, line, words);
        Simd.Run<double, LineLoop<uint>>(ref loop);
    }

    /// <summary>Normals 2i and 2i + 1 come from words 2i and 2i + 1.</summary>
    public static void Normals(this RandomStream stream, ulong line, Span<double> normals)
    {
        var loop = new LineLoop<double>(stream, line, normals);
        Simd.Run<double, LineLoop<double>>(ref loop);
    }

    /// <summary>
    /// Entry i is −<paramref name="magnitude"/> if bit i mod 32 of word i div 32 is set, else
    /// +<paramref name="magnitude"/>.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void Signs<T>(this RandomStream stream, ulong line, T magnitude, Span<T> signs)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var words = new Scratch<uint>((signs.Length + 31L) / 32);
        stream.Words(line, words.Span);
        T* choices = stackalloc T[] { magnitude, -magnitude };
        uint* bits = words.Start;
        for (int i = 0; i < signs.Length; i++)
        {
            // A shift of a uint counts modulo 32, so this is bit i mod 32 of word i div 32.
            uint bit = (bits[i >> 5] >> i) & 1;
            signs[i] = choices[bit];
        }
    }

    /// <summary>Makes words if <typeparamref name="TOut"/> is uint, and normals if it is double.</summary>
    private readonly ref struct LineLoop<TOut>(RandomStream stream, ulong line, Span<TOut> output) : ISimdLoop<double>
        where TOut : unmanaged
    {
        private readonly Span<TOut> _output = output;

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            // A batch is two vectors of Philox blocks, x and y. Word w of all its blocks lies in plane w, which is
            // vectors 2w and 2w + 1.
            int blocks = 2 * TS.Count;
            TV* planes = stackalloc TV[8];
            var counters = new PhiloxLanes<TV, TS>
            {
                A = PhiloxLanes<TV, TS>.LaneNumbers,
                B = TS.Create64(line),
                C = TS.Create64(line >> 32),
                D = TS.Create64(stream.Tag),
            };
            var rest = _output;
            while (!rest.IsEmpty)
            {
                var x = counters;
                counters.A = TS.Add64(counters.A, TS.Create64((ulong)TS.Count));
                var y = counters;
                counters.A = TS.Add64(counters.A, TS.Create64((ulong)TS.Count));
                PhiloxLanes<TV, TS>.Scramble(ref x, ref y, stream.Key);

                planes[0] = x.A;
                planes[1] = y.A;
                planes[2] = x.B;
                planes[3] = y.B;
                planes[4] = x.C;
                planes[5] = y.C;
                planes[6] = x.D;
                planes[7] = y.D;
                if (typeof(TOut) == typeof(double))
                {
                    // Words 0 and 1 of a block make one pair of normals, and words 2 and 3 another.
                    BoxMuller<TV, TS>.Transform(ref planes[0], ref planes[2]);
                    BoxMuller<TV, TS>.Transform(ref planes[1], ref planes[3]);
                    BoxMuller<TV, TS>.Transform(ref planes[4], ref planes[6]);
                    BoxMuller<TV, TS>.Transform(ref planes[5], ref planes[7]);
                }

                int count = Math.Min(4 * blocks, rest.Length);
                for (int i = 0; i < count; i++)
                {
                    int plane = i & 3;
                    int block = i >> 2;
                    ulong* lane = (ulong*)planes + (plane * blocks) + block;
                    rest[i] = *(TOut*)lane;
                }

                rest = rest[count..];
            }
        }
    }
}

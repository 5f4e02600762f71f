using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Fills a span with the start of one line of a stream.</summary>
internal static unsafe class Samplers
{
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

    /// <summary>Entry i is −<paramref name="magnitude"/> if bit i mod 32 of word i div 32 is set, else +<paramref name="magnitude"/>.</summary>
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
            signs[i] = choices[(bits[i >> 5] >> i) & 1];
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
            // Word w of every block in the batch lies in plane w.
            int blocks = 2 * TS.Count;
            TV* planes = stackalloc TV[8];
            var counters = new PhiloxLanes<TV, TS>
            {
                A = PhiloxLanes<TV, TS>.LaneNumbers,
                B = TS.Create64(line),
                C = TS.Create64(line >> 32),
                D = TS.Create64(stream.Tag),
            };
            for (var rest = _output; !rest.IsEmpty; )
            {
                var x = counters;
                counters.A = TS.Add64(counters.A, TS.Create64((ulong)TS.Count));
                var y = counters;
                counters.A = TS.Add64(counters.A, TS.Create64((ulong)TS.Count));
                PhiloxLanes<TV, TS>.Scramble(ref x, ref y, stream.Key);
                (planes[0], planes[1], planes[2], planes[3]) = (x.A, y.A, x.B, y.B);
                (planes[4], planes[5], planes[6], planes[7]) = (x.C, y.C, x.D, y.D);
                if (typeof(TOut) == typeof(double))
                {
                    BoxMuller<TV, TS>.Transform(ref planes[0], ref planes[2]);
                    BoxMuller<TV, TS>.Transform(ref planes[1], ref planes[3]);
                    BoxMuller<TV, TS>.Transform(ref planes[4], ref planes[6]);
                    BoxMuller<TV, TS>.Transform(ref planes[5], ref planes[7]);
                }

                int count = Math.Min(4 * blocks, rest.Length);
                for (int i = 0; i < count; i++)
                {
                    rest[i] = *(TOut*)((ulong*)planes + ((i & 3) * blocks) + (i >> 2));
                }

                rest = rest[count..];
            }
        }
    }
}

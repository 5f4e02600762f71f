using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Collects rotations of neighbouring rows, and applies many at once to each strip of columns. A strip then stays in
/// cache, the row that two rotations share stays in registers, and threads can take a strip each.
/// </summary>
/// <param name="target">Its rows must have room for whole strips.</param>
/// <param name="run">The threads.</param>
internal sealed unsafe class RotationLog(RawMatrix<double> target, RunOptions run)
{
    /// <summary>Four vectors at the widest, which hide the wait from one rotation to the next.</summary>
    public const int StripColumns = 32;

    // Enough for many sweeps, and few enough to stay in the second-level cache beside a strip.
    private const int MostHeld = 8192;

    private readonly Turning[] _held = new Turning[Math.Clamp(2L * target.Rows * target.Rows, 1, MostHeld)];
    private int _count;

    /// <summary>Rows k and k + 1, x and y, become c·x − s·y and s·x + c·y.</summary>
    [MethodImpl(Compile.Inline)]
    public void Add(int k, double c, double s)
    {
        _held[_count] = new(k, c, s);
        _count++;
        if (_count == _held.Length)
        {
            Flush();
        }
    }

    public void Flush()
    {
        ParallelLoop.ForRanges(target.Columns, StripColumns, run, (first, columns) =>
        {
            var loop = new StripLoop(_held.AsSpan(0, _count), target.Window(0, first, target.Rows, columns));
            Simd.Run<double, StripLoop>(ref loop);
        });
        _count = 0;
    }

    private readonly record struct Turning(int Row, double Cosine, double Sine);

    private readonly ref struct StripLoop(ReadOnlySpan<Turning> rotations, RawMatrix<double> strip) : ISimdLoop<double>
    {
        private readonly ReadOnlySpan<Turning> _rotations = rotations;

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            var all = _rotations;
            long stride = strip.Stride;
            for (int column = 0; column < strip.Columns; column += 4 * TS.Count)
            {
                for (int i = 0; i < all.Length; )
                {
                    int row = all[i].Row;
                    double* x = strip[row] + column;
                    TV a = TS.Load(x);
                    TV b = TS.Load(x + TS.Count);
                    TV c = TS.Load(x + (2 * TS.Count));
                    TV d = TS.Load(x + (3 * TS.Count));
                    for (; i < all.Length && all[i].Row == row; i++, row++, x += stride)
                    {
                        TV cosine = TS.Create(all[i].Cosine);
                        TV sine = TS.Create(all[i].Sine);
                        a = Turn<TV, TS>(a, x, stride, cosine, sine);
                        b = Turn<TV, TS>(b, x + TS.Count, stride, cosine, sine);
                        c = Turn<TV, TS>(c, x + (2 * TS.Count), stride, cosine, sine);
                        d = Turn<TV, TS>(d, x + (3 * TS.Count), stride, cosine, sine);
                    }

                    TS.Store(x, a);
                    TS.Store(x + TS.Count, b);
                    TS.Store(x + (2 * TS.Count), c);
                    TS.Store(x + (3 * TS.Count), d);
                }
            }
        }

        /// <summary>Stores the upper row's new values, and returns the lower row's.</summary>
        [MethodImpl(Compile.Inline)]
        private static TV Turn<TV, TS>(TV upper, double* at, long stride, TV cosine, TV sine)
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            TV lower = TS.Load(at + stride);
            TS.Store(at, TS.Subtract(TS.Multiply(upper, cosine), TS.Multiply(lower, sine)));
            return TS.MultiplyAdd(upper, sine, TS.Multiply(lower, cosine));
        }
    }
}

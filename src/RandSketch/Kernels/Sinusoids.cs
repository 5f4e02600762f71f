using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Cosines and sines of angles given in turns, by series of our own, so that no platform's library takes part in a map.
/// </summary>
internal static unsafe class Sinusoids
{
    /// <summary>With t = values[i]·turns[i]: cosines[i] = amplitude·cos 2πt, and sines[i] likewise.</summary>
    public static void Evaluate<T>(
        ReadOnlySpan<T> values,
        ReadOnlySpan<T> turns,
        T amplitude,
        Span<T> cosines,
        Span<T> sines
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        fixed (T* x = values)
        fixed (T* scales = turns[..values.Length])
        fixed (T* c = cosines[..values.Length])
        fixed (T* s = sines[..values.Length])
        {
            var loop = new Loop<T>(x, scales, amplitude, c, s, values.Length);
            Simd.Run<T, Loop<T>>(ref loop);
        }
    }

    private readonly struct Loop<T>(T* values, T* turns, T amplitude, T* cosines, T* sines, int length) : ISimdLoop<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            T* x = values;
            T* scales = turns;
            T* c = cosines;
            T* s = sines;
            int whole = length - (length % TS.Count);
            for (nint i = 0; i < whole; i += TS.Count)
            {
                One<TV, TS>(TS.Multiply(TS.Load(x + i), TS.Load(scales + i)), amplitude, c + i, s + i);
            }

            // The last few angles go through a padded vector, so that they get the same bits as the others.
            TV* rest = stackalloc TV[2] { default, default };
            for (int i = whole; i < length; i++)
            {
                ((T*)rest)[i - whole] = x[i] * scales[i];
            }

            One<TV, TS>(rest[0], amplitude, (T*)rest, (T*)(rest + 1));
            for (int i = whole; i < length; i++)
            {
                c[i] = ((T*)rest)[i - whole];
                s[i] = ((T*)(rest + 1))[i - whole];
            }
        }

        /// <summary>
        /// Half the angle lies within ±π/2, where the Taylor series are short; the double-angle formulas finish.
        /// </summary>
        [MethodImpl(Compile.Inline)]
        private static void One<TV, TS>(TV turns, T amplitude, T* cosine, T* sine)
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            TV half = TS.Multiply(TS.Subtract(turns, TS.Round(turns)), TS.Create(T.Pi));
            TV square = TS.Multiply(half, half);

            // Horner's rule, with the coefficients ±1/n!. Float starts from n = 13 and 12, and double from 21 and 20.
            TV odd = Constant<TV, TS>(1.0 / 6227020800);
            TV even = Constant<TV, TS>(1.0 / 479001600);
            if (typeof(T) == typeof(double))
            {
                odd = Constant<TV, TS>(1 / 5.109094217170944e19);
                odd = Term<TV, TS>(odd, square, -1 / 1.21645100408832e17);
                odd = Term<TV, TS>(odd, square, 1 / 3.55687428096e14);
                odd = Term<TV, TS>(odd, square, -1 / 1.307674368e12);
                odd = Term<TV, TS>(odd, square, 1.0 / 6227020800);

                even = Constant<TV, TS>(1 / 2.43290200817664e18);
                even = Term<TV, TS>(even, square, -1 / 6.402373705728e15);
                even = Term<TV, TS>(even, square, 1 / 2.0922789888e13);
                even = Term<TV, TS>(even, square, -1 / 8.71782912e10);
                even = Term<TV, TS>(even, square, 1.0 / 479001600);
            }

            odd = Term<TV, TS>(odd, square, -1.0 / 39916800);
            odd = Term<TV, TS>(odd, square, 1.0 / 362880);
            odd = Term<TV, TS>(odd, square, -1.0 / 5040);
            odd = Term<TV, TS>(odd, square, 1.0 / 120);
            odd = Term<TV, TS>(odd, square, -1.0 / 6);
            odd = Term<TV, TS>(odd, square, 1);
            odd = TS.Multiply(odd, half);

            even = Term<TV, TS>(even, square, -1.0 / 3628800);
            even = Term<TV, TS>(even, square, 1.0 / 40320);
            even = Term<TV, TS>(even, square, -1.0 / 720);
            even = Term<TV, TS>(even, square, 1.0 / 24);
            even = Term<TV, TS>(even, square, -0.5);
            even = Term<TV, TS>(even, square, 1);

            // Those are sin h and cos h. Then sin 2h = 2·sin h·cos h, and cos 2h = 1 − 2·sin² h.
            TV twice = TS.Multiply(odd, TS.Create(amplitude + amplitude));
            TS.Store(sine, TS.Multiply(twice, even));
            TS.Store(cosine, TS.Subtract(TS.Create(amplitude), TS.Multiply(twice, odd)));
        }

        [MethodImpl(Compile.Inline)]
        private static TV Term<TV, TS>(TV sum, TV square, double coefficient)
            where TV : unmanaged
            where TS : ISimd<TV, T> => TS.MultiplyAdd(sum, square, Constant<TV, TS>(coefficient));

        [MethodImpl(Compile.Inline)]
        private static TV Constant<TV, TS>(double value)
            where TV : unmanaged
            where TS : ISimd<TV, T> =>
            TS.Create(
                typeof(T) == typeof(float) ? Unsafe.BitCast<float, T>((float)value) : Unsafe.BitCast<double, T>(value)
            );
    }
}

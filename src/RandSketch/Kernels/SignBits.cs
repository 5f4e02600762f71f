using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The signs of a vector, one bit each.</summary>
internal static unsafe class SignBits
{
    // Bits are stored a ushort at a time, which is whole vectors at any width.
    private const int BitsPerStore = 16;

    /// <summary>
    /// Sets bit i of the code if value i is positive, or is zero and <paramref name="zeroIsSet"/>. Spare bits are
    /// cleared.
    /// </summary>
    public static void Pack<T>(ReadOnlySpan<T> values, bool zeroIsSet, Span<byte> code)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        fixed (T* from = values)
        fixed (byte* to = code)
        {
            code.Clear();
            var loop = new PackLoop<T>(from, values.Length, zeroIsSet, to);
            Simd.Run<T, PackLoop<T>>(ref loop);
        }
    }

    private readonly struct PackLoop<T>(T* values, int length, bool zeroIsSet, byte* code) : ISimdLoop<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            int i = 0;
            for (; i + BitsPerStore <= length; i += BitsPerStore)
            {
                // If zero is set, the negative values are found, and the bits are then inverted.
                ulong bits = 0;
                for (int lane = 0; lane < BitsPerStore; lane += TS.Count)
                {
                    TV x = TS.Load(values + i + lane);
                    bits |= TS.TopBits(zeroIsSet ? TS.LessThan(x, default) : TS.LessThan(default, x)) << lane;
                }

                *(ushort*)(code + (i >> 3)) = (ushort)(zeroIsSet ? ~bits : bits);
            }

            for (; i < length; i++)
            {
                bool isSet = values[i] > T.Zero || (zeroIsSet && values[i] == T.Zero);
                code[i >> 3] |= (byte)((isSet ? 1 : 0) << (i & 7));
            }
        }
    }
}

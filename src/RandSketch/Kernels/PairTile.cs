using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The micro-kernel of products in 16-bit whole numbers, which are exact and up to twice as fast as float32's. A 32-bit
/// word holds two coordinates, and is typed as a float only to share the vector operations.
/// </summary>
internal static unsafe class PairTile
{
    /// <summary>With two vectors of columns, this many rows fill half of 16 registers with sums.</summary>
    public const int Rows = 4;

    public static int Columns => 2 * Simd.Lanes<float>();

    /// <summary>
    /// Multiplies four rows by a panel, which has a contiguous row for each word. The sums must fit 32 bits. They are
    /// stored row after row.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void Multiply<TV, TS>(RawMatrix<float> panel, float* left, long stride, float* products)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV a0 = default;
        TV a1 = default;
        TV b0 = default;
        TV b1 = default;
        TV c0 = default;
        TV c1 = default;
        TV d0 = default;
        TV d1 = default;
        int* a = (int*)left;
        int* b = a + stride;
        int* c = b + stride;
        int* d = c + stride;
        float* rows = panel.Start;
        nint pairs = panel.Rows;
        for (nint pair = 0; pair < pairs; pair++)
        {
            TV low = TS.Load(rows);
            TV high = TS.Load(rows + TS.Count);
            rows += 2 * TS.Count;
            AddProducts<TV, TS, float>(a[pair], low, high, ref a0, ref a1);
            AddProducts<TV, TS, float>(b[pair], low, high, ref b0, ref b1);
            AddProducts<TV, TS, float>(c[pair], low, high, ref c0, ref c1);
            AddProducts<TV, TS, float>(d[pair], low, high, ref d0, ref d1);
        }

        TS.Store(products, a0);
        TS.Store(products + TS.Count, a1);
        TS.Store(products + (2 * TS.Count), b0);
        TS.Store(products + (3 * TS.Count), b1);
        TS.Store(products + (4 * TS.Count), c0);
        TS.Store(products + (5 * TS.Count), c1);
        TS.Store(products + (6 * TS.Count), d0);
        TS.Store(products + (7 * TS.Count), d1);
    }

    /// <summary>One row's step: its word times two vectors of columns.</summary>
    [MethodImpl(Compile.Inline)]
    public static void AddProducts<TV, TS, T>(int word, TV low, TV high, ref TV lowSum, ref TV highSum)
        where TV : unmanaged
        where TS : ISimd<TV, T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        TV words = TS.Create32(word);
        lowSum = TS.Add32(lowSum, TS.MultiplyPairs32(low, words));
        highSum = TS.Add32(highSum, TS.MultiplyPairs32(high, words));
    }
}

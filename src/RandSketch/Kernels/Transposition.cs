using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The loop of a transposing copy.</summary>
internal static unsafe class Transposition
{
    /// <summary>Sets target[j][i] to source[i][j], in strips that keep both sides in cache.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Copy<T>(RawMatrix<T> source, RawMatrix<T> target)
        where T : unmanaged
    {
        const int Strip = 8;
        long stride = source.Stride;
        int row = 0;
        for (; row + Strip <= source.Rows; row += Strip)
        {
            T* from = source[row];
            T* lower = source[row + 4];
            T* to = target.Start + row;
            for (T* end = from + source.Columns; from < end; from++, lower++, to += target.Stride)
            {
                // Each line loads four values before it stores any, so that no load waits on a store.
                (to[0], to[1], to[2], to[3]) = (from[0], from[stride], from[2 * stride], from[3 * stride]);
                (to[4], to[5], to[6], to[7]) = (lower[0], lower[stride], lower[2 * stride], lower[3 * stride]);
            }
        }

        for (; row < source.Rows; row++)
        {
            for (int column = 0; column < source.Columns; column++)
            {
                target[column][row] = source[row][column];
            }
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The orthonormal Walsh–Hadamard transform in natural (Sylvester) order: entry (i, j) of H is
/// (−1)^popcount(i AND j) / √n. It takes n log₂ n additions, and is its own inverse.
/// </summary>
public static unsafe class Hadamard
{
    // A thread takes about this many entries at a time, so that handing out a piece costs little beside it.
    private const int PieceElements = 1 << 17;

    /// <summary>Replaces a vector by its transform. The bits are the same on every CPU.</summary>
    /// <exception cref="ArgumentException">The length is not a power of two.</exception>
    [MethodImpl(Compile.Hot)]
    public static void Transform<T>(Span<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ElementType.Require<T>();
        if (!BitOperations.IsPow2(vector.Length))
        {
            throw NotPowerOfTwo(vector.Length);
        }

        fixed (T* start = vector)
        {
            Transform(new RawMatrix<T>(start, 1, vector.Length, vector.Length), Scale<T>(vector.Length));
        }
    }

    /// <summary>Replaces each row by its transform.</summary>
    /// <exception cref="ArgumentException">The width is not a power of two.</exception>
    public static void Transform<T>(DenseMatrix<T> rows, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        if (!BitOperations.IsPow2(rows.Columns))
        {
            throw NotPowerOfTwo(rows.Columns);
        }

        using var pinned = rows.Pin();
        int pieceRows = Math.Max(1, PieceElements / rows.Columns);
        ParallelLoop.ForRanges(rows.Rows, pieceRows, run ?? RunOptions.Default, (first, count) =>
            Transform(pinned.Raw.Slice(first, count), Scale<T>(rows.Columns))
        );
    }

    /// <summary>The unnormalised transform of each row times <paramref name="scale"/>, in place.</summary>
    [MethodImpl(Compile.Inline)]
    internal static void Transform<T>(RawMatrix<T> rows, T scale)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var loop = new InPlace<T>(rows, scale);
        Simd.Run<T, InPlace<T>>(ref loop);
    }

    [MethodImpl(Compile.Inline)]
    internal static T Scale<T>(int length)
        where T : IFloatingPointIeee754<T> => T.CreateTruncating(1 / Math.Sqrt(length));

    private static ArgumentException NotPowerOfTwo(int length) =>
        new(
            $"The Hadamard transform needs a length that is a power of two, but got {length}. "
                + "Pad with zeros, or use Rotation.Fast, which takes any length."
        );

    private readonly struct InPlace<T>(RawMatrix<T> rows, T scale) : ISimdLoop<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(Compile.Inline)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            var input = new HadamardInput<T> { Scale = scale };
            var nothing = new Lookahead(rows.Start, 0);
            for (int row = 0; row < rows.Rows; row++)
            {
                input.Values = rows[row];
                HadamardKernel<T, TV, TS>.Transform(input, rows[row], rows.Columns, ref nothing);
            }
        }
    }
}

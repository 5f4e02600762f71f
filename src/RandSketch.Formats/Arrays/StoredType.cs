using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

internal enum NumberKind
{
    Signed,
    Unsigned,
    Float,

    /// <summary>bfloat16: the upper half of a float32.</summary>
    BrainFloat,

    /// <summary>The long double of x86.</summary>
    Extended,

    /// <summary>IEEE binary128, the long double of Arm.</summary>
    Quadruple,

    /// <summary>One of the two, until <see cref="LongDoubles"/> has settled which.</summary>
    LongDouble,
}

/// <summary>How a binary file stores each number.</summary>
internal readonly record struct StoredType(NumberKind Kind, int Size, bool IsBigEndian = false)
{
    /// <summary>Whether float32 holds every value of this type exactly.</summary>
    public bool FitsFloat32 => Size <= (Kind == NumberKind.Float ? 4 : 2);

    private bool IsNativeOrder => IsBigEndian != BitConverter.IsLittleEndian;

    /// <summary>Whether the stored bytes are already values of <typeparamref name="T"/>.</summary>
    public bool Is<T>() => Kind == NumberKind.Float && Size == Unsafe.SizeOf<T>() && IsNativeOrder;

    /// <summary>Converts stored numbers, whose bytes it may reorder.</summary>
    public void Convert<T>(Span<byte> stored, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int at = 0; !IsNativeOrder && at < stored.Length; at += Size)
        {
            stored.Slice(at, Size).Reverse();
        }

        Action<Span<byte>, Span<T>> convert = (Kind, Size) switch
        {
            (NumberKind.Signed, 1) => Convert<sbyte, T>,
            (NumberKind.Signed, 2) => Convert<short, T>,
            (NumberKind.Signed, 4) => Convert<int, T>,
            (NumberKind.Signed, 8) => Convert<long, T>,
            (NumberKind.Unsigned, 1) => Convert<byte, T>,
            (NumberKind.Unsigned, 2) => Convert<ushort, T>,
            (NumberKind.Unsigned, 4) => Convert<uint, T>,
            (NumberKind.Unsigned, 8) => Convert<ulong, T>,
            (NumberKind.Float, 2) => Convert<Half, T>,
            (NumberKind.Float, 4) => Convert<float, T>,
            (NumberKind.Float, 8) => Convert<double, T>,
            (NumberKind.BrainFloat, _) => ConvertBrainFloats,
            _ => ConvertLongDoubles,
        };
        convert(stored, destination);
    }

    private static void Convert<TStored, T>(Span<byte> stored, Span<T> destination)
        where TStored : unmanaged, INumberBase<TStored>
        where T : unmanaged, IFloatingPointIeee754<T> =>
        TensorPrimitives.ConvertTruncating<TStored, T>(MemoryMarshal.Cast<byte, TStored>(stored), destination);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ConvertBrainFloats<T>(Span<byte> stored, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var values = MemoryMarshal.Cast<byte, ushort>(stored);
        for (int i = 0; i < values.Length; i++)
        {
            destination[i] = T.CreateTruncating(BitConverter.Int32BitsToSingle(values[i] << 16));
        }
    }

    private void ConvertLongDoubles<T>(Span<byte> stored, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; i < stored.Length / Size; i++)
        {
            destination[i] = T.CreateTruncating(LongDoubles.Read(Kind, stored[(i * Size)..]).Value);
        }
    }
}

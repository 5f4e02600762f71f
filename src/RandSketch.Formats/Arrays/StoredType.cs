using System.Numerics;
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

    /// <summary>
    /// IEEE binary128, the long double of Arm. A <see cref="Float"/> wider than 8 bytes is that of x86.
    /// </summary>
    Quadruple,
}

/// <summary>How a binary file stores each number.</summary>
internal readonly record struct StoredType(NumberKind Kind, int Size, bool IsBigEndian = false)
{
    /// <summary>Whether float32 holds every value of this type exactly.</summary>
    public bool FitsFloat32 => Size <= (Kind == NumberKind.Float ? 4 : 2);

    /// <summary>
    /// NumPy describes the long doubles of all processors alike, so only their values tell them apart.
    /// </summary>
    public bool NeedsLongDoubleSurvey => Kind == NumberKind.Float && Size == LongDoubles.Bytes;

    private bool IsNativeOrder => IsBigEndian != BitConverter.IsLittleEndian;

    /// <summary>Whether the stored bytes are already values of <typeparamref name="T"/>.</summary>
    public bool Is<T>() => Kind == NumberKind.Float && Size == Unsafe.SizeOf<T>() && IsNativeOrder;

    /// <summary>Converts stored numbers, whose bytes it may reorder.</summary>
    public void Convert<T>(Span<byte> stored, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!IsNativeOrder)
        {
            for (int at = 0; at < stored.Length; at += Size)
            {
                stored.Slice(at, Size).Reverse();
            }
        }

        switch (Kind, Size)
        {
            case (NumberKind.Signed, 1):
                Convert<sbyte, T>(stored, destination);
                break;
            case (NumberKind.Signed, 2):
                Convert<short, T>(stored, destination);
                break;
            case (NumberKind.Signed, 4):
                Convert<int, T>(stored, destination);
                break;
            case (NumberKind.Signed, 8):
                Convert<long, T>(stored, destination);
                break;
            case (NumberKind.Unsigned, 1):
                Convert<byte, T>(stored, destination);
                break;
            case (NumberKind.Unsigned, 2):
                Convert<ushort, T>(stored, destination);
                break;
            case (NumberKind.Unsigned, 4):
                Convert<uint, T>(stored, destination);
                break;
            case (NumberKind.Unsigned, 8):
                Convert<ulong, T>(stored, destination);
                break;
            case (NumberKind.Float, 2):
                Convert<Half, T>(stored, destination);
                break;
            case (NumberKind.Float, 4):
                Convert<float, T>(stored, destination);
                break;
            case (NumberKind.Float, 8):
                Convert<double, T>(stored, destination);
                break;
            case (NumberKind.BrainFloat, _):
                ConvertBrainFloats(stored, destination);
                break;
            default:
                ConvertLongDoubles(stored, destination);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Convert<TStored, T>(ReadOnlySpan<byte> stored, Span<T> destination)
        where TStored : unmanaged, INumberBase<TStored>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var values = MemoryMarshal.Cast<byte, TStored>(stored);
        for (int i = 0; i < values.Length; i++)
        {
            destination[i] = T.CreateTruncating(values[i]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ConvertBrainFloats<T>(ReadOnlySpan<byte> stored, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var values = MemoryMarshal.Cast<byte, ushort>(stored);
        for (int i = 0; i < values.Length; i++)
        {
            destination[i] = T.CreateTruncating(BitConverter.Int32BitsToSingle(values[i] << 16));
        }
    }

    private void ConvertLongDoubles<T>(ReadOnlySpan<byte> stored, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; i < stored.Length / Size; i++)
        {
            var number = stored[(i * Size)..];
            destination[i] = T.CreateTruncating(
                Kind == NumberKind.Quadruple ? LongDoubles.ReadQuadruple(number) : LongDoubles.ReadExtended(number)
            );
        }
    }
}

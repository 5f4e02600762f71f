using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

internal enum NumberKind
{
    Signed,
    Unsigned,
    Float,
    BrainFloat,
}

/// <summary>How a binary file stores each number.</summary>
internal readonly record struct StoredType(NumberKind Kind, int Size, bool IsBigEndian = false)
{
    public bool FitsFloat32 => Size <= (Kind == NumberKind.Float ? 4 : 2);

    public bool Is<T>() =>
        Kind == NumberKind.Float && Size == Unsafe.SizeOf<T>() && IsBigEndian != BitConverter.IsLittleEndian;

    /// <summary>Converts stored numbers, whose bytes it may reorder.</summary>
    public void Convert<T>(Span<byte> stored, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (IsBigEndian == BitConverter.IsLittleEndian)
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
                ConvertExtended(stored, destination);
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

    /// <summary>The long double of x86: a 64-bit significand whose leading 1 is stored, then sign and exponent, then padding.</summary>
    private void ConvertExtended<T>(ReadOnlySpan<byte> stored, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; i < stored.Length / Size; i++)
        {
            ulong significand = BinaryPrimitives.ReadUInt64LittleEndian(stored[(i * Size)..]);
            int top = BinaryPrimitives.ReadInt16LittleEndian(stored[((i * Size) + 8)..]),
                exponent = top & 0x7FFF;
            bool isNumber = exponent == 0x7FFF ? significand == 1UL << 63 : exponent == 0 || significand >= 1UL << 63;
            destination[i] = T.CreateTruncating(
                isNumber ? Math.CopySign(Math.ScaleB(significand, exponent - 16383 - 63), top) : double.NaN
            );
        }
    }
}

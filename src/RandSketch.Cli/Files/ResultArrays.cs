using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Appends rows to a result that is a .npy array. A null width gives an array with one axis.</summary>
internal static class ResultArrays
{
    // NumPy's names for the element types.
    private const string Int64Descriptor = "<i8";
    private const string ByteDescriptor = "|u1";

    public static void AddIntegers(this ResultWriter writer, long[] values, int? width) =>
        writer.AddRows<long>(new(Int64Descriptor, width), values);

    public static void AddBytes(this ResultWriter writer, byte[] values, int? width) =>
        writer.AddRows<byte>(new(ByteDescriptor, width), values);

    public static void AddReals<T>(this ResultWriter writer, T[] values, int? width)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        writer.AddRows<T>(new(NpyHeader.DescriptorOf<T>(), width), values);
}

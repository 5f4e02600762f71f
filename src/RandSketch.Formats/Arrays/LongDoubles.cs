using System.Buffers.Binary;

namespace RandSketch.Formats;

/// <summary>The two layouts of C's long double. NumPy describes both alike, so the values must tell.</summary>
internal static class LongDoubles
{
    private const int Bytes = 16;

    // Both layouts have a sign bit and 15 bits of exponent.
    private const int ExponentMask = 0x7FFF;
    private const int ExponentBias = 16383;

    /// <summary>Takes the layout in which the stored bytes are numbers that float64 can hold.</summary>
    public static StoredType Settle(ReadContext context, StoredType declared, ReadOnlySpan<byte> stored)
    {
        byte[][] numbers = [.. stored.ToArray().Chunk(Bytes)];
        if (declared.IsBigEndian)
        {
            Array.ForEach(numbers, Array.Reverse);
        }

        var x86 = Array.ConvertAll(numbers, number => Read(NumberKind.Extended, number));
        var arm = Array.ConvertAll(numbers, number => Read(NumberKind.Quadruple, number));
        bool isArm = arm.All(number => number.Fits);

        // Arm's short numbers, such as 1.5, are zeros where x86 has its digits.
        bool isX86 = x86.All(number => number.Fits) && !(isArm && x86.All(number => number.Value == 0));
        if (isX86 != isArm)
        {
            return declared with { Kind = isArm ? NumberKind.Quadruple : NumberKind.Extended };
        }

        throw context.Error(
            "the array holds long doubles, whose layout depends on the processor that wrote them. "
                + $"From x86 they would be {Ambiguity.FirstOf(x86.Select(number => number.Value))}, "
                + $"and from Arm {Ambiguity.FirstOf(arm.Select(number => number.Value))}. "
                + "Save it with astype(float) on that machine."
        );
    }

    /// <summary>Settles an array by its first piece that is not all zeros, which both layouts read alike.</summary>
    public static StoredType Settle(ReadContext context, ArrayLayout layout)
    {
        byte[] piece = [];
        long bytes = (long)layout.Bytes;
        for (long done = 0; done < bytes && !piece.AsSpan().ContainsAnyExcept((byte)0); done += piece.Length)
        {
            context.Run.Cancellation.ThrowIfCancellationRequested();
            piece = context.Source.Read(layout.Offset + done, (int)Math.Min(Limits.PieceBytes, bytes - done));
        }

        return Settle(context, layout.Type, piece);
    }

    /// <summary>
    /// Both layouts have a fraction, then the sign and the exponent. That of x86 stores the leading 1 between them, and
    /// ends with padding that may hold anything.
    /// </summary>
    public static (double Value, bool Fits) Read(NumberKind kind, ReadOnlySpan<byte> stored)
    {
        bool isQuadruple = kind == NumberKind.Quadruple;
        int fractionBits = isQuadruple ? 112 : 63;
        var bits = isQuadruple
            ? BinaryPrimitives.ReadUInt128LittleEndian(stored)
            : BinaryPrimitives.ReadUInt64LittleEndian(stored);
        int signAndExponent = BinaryPrimitives.ReadInt16LittleEndian(stored[((fractionBits + 1) / 8)..]);
        int exponent = signAndExponent & ExponentMask;
        var one = UInt128.One << fractionBits;
        var fraction = bits & (one - 1);
        bool isValid = isQuadruple || (bits >= one) == (exponent != 0);
        if (!isValid || (exponent == ExponentMask && fraction != 0))
        {
            return (double.NaN, isValid);
        }

        // Zero gets a leading 1 too, but its exponent makes it underflow.
        double size = Math.ScaleB((double)(one | fraction), exponent - ExponentBias - fractionBits);
        bool isZeroOrInfinity = exponent is 0 or ExponentMask && fraction == 0;
        return (Math.CopySign(size, signAndExponent), isZeroOrInfinity || size is > 0 and <= double.MaxValue);
    }
}

using System.Buffers.Binary;

namespace RandSketch.Formats;

/// <summary>The two layouts of C's long double, and a survey that tells which one an array has.</summary>
internal sealed class LongDoubles(StoredType declared)
{
    public const int Bytes = 16;

    // Both layouts have a sign bit and 15 bits of exponent.
    private const int ExponentMask = 0x7FFF;
    private const int ExponentBias = 16383;

    // A number is believed if float64 could hold it, or nearly. A misread one has a random exponent.
    private const int WidestBelievedExponent = 1100;

    private bool _isExtended = true;
    private bool _isBelievedAsExtended = true;
    private bool _isZeroAsExtended = true;
    private bool _isBelievedAsQuadruple = true;

    /// <summary>
    /// Reads the layout of x86. It has a 64-bit significand whose leading 1 is stored, then 16 bits of sign and
    /// exponent, then padding.
    /// </summary>
    public static double ReadExtended(ReadOnlySpan<byte> stored)
    {
        const int FractionBits = 63;
        var (significand, signAndExponent) = ExtendedParts(stored);
        int exponent = signAndExponent & ExponentMask;
        bool hasLeadingOne = significand >> FractionBits == 1;
        bool isNaN = exponent == ExponentMask && significand << 1 != 0;
        if (isNaN || (exponent != 0 && !hasLeadingOne))
        {
            return double.NaN;
        }

        return Math.CopySign(Math.ScaleB(significand, exponent - ExponentBias - FractionBits), signAndExponent);
    }

    /// <summary>Reads IEEE binary128: 112 bits of fraction, then 16 bits of sign and exponent.</summary>
    public static double ReadQuadruple(ReadOnlySpan<byte> stored)
    {
        const int FractionBits = 112;
        var (fraction, signAndExponent) = QuadrupleParts(stored);
        int exponent = signAndExponent & ExponentMask;
        if (exponent == ExponentMask && fraction != 0)
        {
            return double.NaN;
        }

        // Zero gets a leading 1 too, but its exponent makes it underflow.
        double significand = (double)((UInt128.One << FractionBits) | fraction);
        return Math.CopySign(Math.ScaleB(significand, exponent - ExponentBias - FractionBits), signAndExponent);
    }

    /// <summary>Surveys a whole array, and returns its layout with the type that the values bear out.</summary>
    public static ArrayLayout Identify(ReadContext context, ArrayLayout layout)
    {
        var survey = new LongDoubles(layout.Type);
        byte[] piece = new byte[Limits.PieceBytes];
        long bytes = (long)layout.Count * Bytes;
        for (long done = 0; done < bytes; done += piece.Length)
        {
            context.Run.Cancellation.ThrowIfCancellationRequested();
            var stored = piece.AsSpan(0, (int)Math.Min(piece.Length, bytes - done));
            context.Source.ReadExactly(stored, layout.Offset + done);
            survey.Observe(stored);
        }

        return layout with
        {
            Type = survey.Verdict(context),
        };
    }

    public void Observe(ReadOnlySpan<byte> stored)
    {
        Span<byte> number = stackalloc byte[Bytes];
        for (int at = 0; at < stored.Length; at += Bytes)
        {
            stored.Slice(at, Bytes).CopyTo(number);
            if (declared.IsBigEndian)
            {
                number.Reverse();
            }

            var (significand, extendedHead) = ExtendedParts(number);
            bool isZero = significand == 0 && (extendedHead & ExponentMask) == 0;
            bool isNormal = significand > long.MaxValue && (extendedHead & ExponentMask) != 0;
            _isZeroAsExtended &= isZero;
            _isExtended &= isZero || isNormal;
            _isBelievedAsExtended &= isZero || (isNormal && IsBelieved(extendedHead));

            var (fraction, quadrupleHead) = QuadrupleParts(number);
            _isBelievedAsQuadruple &=
                IsBelieved(quadrupleHead) || (fraction == 0 && (quadrupleHead & ExponentMask) == 0);
        }
    }

    /// <summary>
    /// The padding of x86 may hold anything. A short binary128, such as 1.5, is zeros where x86 has digits.
    /// </summary>
    public StoredType Verdict(ReadContext context)
    {
        bool isRivalled = _isBelievedAsExtended && !_isZeroAsExtended;
        if (_isBelievedAsQuadruple && !isRivalled)
        {
            return declared with { Kind = NumberKind.Quadruple };
        }

        if (!_isBelievedAsQuadruple && _isExtended)
        {
            return declared;
        }

        throw context.Error(
            "the array holds long doubles, whose layout depends on the processor that wrote them. "
                + "Its values do not show whether that was x86 or Arm. Save it with astype(float) on that machine."
        );
    }

    private static bool IsBelieved(int signAndExponent)
    {
        int exponent = signAndExponent & ExponentMask;
        return exponent == ExponentMask || Math.Abs(exponent - ExponentBias) <= WidestBelievedExponent;
    }

    private static (ulong Significand, int SignAndExponent) ExtendedParts(ReadOnlySpan<byte> stored) =>
        (
            BinaryPrimitives.ReadUInt64LittleEndian(stored),
            BinaryPrimitives.ReadInt16LittleEndian(stored[sizeof(ulong)..])
        );

    private static (UInt128 Fraction, int SignAndExponent) QuadrupleParts(ReadOnlySpan<byte> stored)
    {
        const int HeadBits = 16;
        var fraction = BinaryPrimitives.ReadUInt128LittleEndian(stored) << HeadBits >> HeadBits;
        return (fraction, BinaryPrimitives.ReadInt16LittleEndian(stored[(Bytes - sizeof(short))..]));
    }
}

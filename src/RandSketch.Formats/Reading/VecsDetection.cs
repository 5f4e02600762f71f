using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>Recognises fvecs, ivecs and bvecs. They have no signature, but each row starts with its length.</summary>
internal static class VecsDetection
{
    // Text has no zero bytes, so a length whose two high bytes are zero cannot be the start of text.
    private const int WidestRow = ushort.MaxValue;

    // An integer below 400 million, read as float32, is smaller than this.
    private const float LeastFloat = 1e-24f;

    public static MatrixFormat? Detect(ReadContext context, ReadOnlySpan<byte> start)
    {
        if (
            start.Length < 2 * sizeof(int)
            || BinaryPrimitives.ReadInt32LittleEndian(start) is not (> 0 and <= WidestRow and var width)
        )
        {
            return null;
        }

        var source = context.Source;
        source.Unpack(context.Run);

        // The second row and the last must state the same width. In a file of one row, both are the first.
        bool HasRows(long rowBytes) =>
            source.Length % rowBytes == 0
            && WordsAt(source, rowBytes % source.Length)[0] == width
            && WordsAt(source, source.Length - rowBytes)[0] == width;
        if (HasRows(sizeof(int) + width))
        {
            return MatrixFormat.Bvecs;
        }

        int[] values = [.. WordsAt(source, 0).Where((_, position) => position % (width + 1) != 0)];
        return HasRows(sizeof(int) * (width + 1))
            ? FloatsOrIntegers(context, values, MatrixFormat.Fvecs, MatrixFormat.Ivecs)
            : null;
    }

    /// <summary>A piece of the file, four bytes to a value.</summary>
    public static int[] WordsAt(InputSource source, long offset)
    {
        int[] words = new int[Math.Min(Limits.PieceBytes, source.Length - offset) / sizeof(int)];
        source.ReadExactly(MemoryMarshal.AsBytes(words.AsSpan()), offset);
        return words;
    }

    /// <summary>The high byte of a small integer is all sign bits, which no ordinary float32 has.</summary>
    public static MatrixFormat FloatsOrIntegers(
        ReadContext context,
        int[] words,
        MatrixFormat floats,
        MatrixFormat integers
    )
    {
        var reals = words.Select(word => (double)BitConverter.Int32BitsToSingle(word));
        bool areIntegers = words.All(word => word >> 24 is 0 or -1);
        bool areFloats = !reals.Any(real => Math.Abs(real) is > 0 and < LeastFloat);
        if (areIntegers != areFloats)
        {
            return areIntegers ? integers : floats;
        }

        throw context.Ask(
            place: null,
            "its name does not say whether it holds float32 or int32",
            new Reading($"As float32: {Ambiguity.FirstOf(reals)}", FileOption.Format.Set(floats)),
            new Reading(
                $"As int32: {Ambiguity.FirstOf(words.Select(word => (double)word))}",
                FileOption.Format.Set(integers)
            )
        );
    }
}

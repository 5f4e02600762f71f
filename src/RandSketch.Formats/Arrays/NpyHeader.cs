using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace RandSketch.Formats;

/// <summary>The header of a .npy file: a Python dictionary with the keys descr, fortran_order and shape.</summary>
/// <param name="Descriptor">NumPy's name of the element type, such as <c>&lt;f4</c>. It starts with <c>[</c> for a structured array.</param>
/// <param name="Shape">The length of each axis.</param>
/// <param name="IsFortranOrder">Whether the first axis varies fastest.</param>
/// <param name="Length">The bytes before the data.</param>
internal sealed record NpyHeader(string Descriptor, long[] Shape, bool IsFortranOrder, int Length)
{
    /// <summary>Room for any shape, so that the header can be written again once the rows are counted.</summary>
    public const int WrittenLength = 128;

    private const int MostHeaderBytes = 1 << 20;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>The element type, or null if it is not a real number.</summary>
    public StoredType? Type =>
        (Code, ItemSize) switch
        {
            ('i', 1 or 2 or 4 or 8) => new(NumberKind.Signed, ItemSize, IsBigEndian),
            ('u', 1 or 2 or 4 or 8) or ('b', 1) => new(NumberKind.Unsigned, ItemSize, IsBigEndian),
            ('f', 2 or 4 or 8 or 12 or 16) => new(NumberKind.Float, ItemSize, IsBigEndian),
            _ => null,
        };

    /// <summary>NumPy's letter for the kind of element.</summary>
    public char Code => Descriptor.TrimStart('<', '>', '|', '=') is [var code, ..] ? code : ' ';

    /// <summary>The number in the descriptor: bytes, or characters for text.</summary>
    public int ItemSize =>
        int.TryParse(
            Descriptor.TrimStart('<', '>', '|', '=') is [_, .. var size] ? size : "",
            NumberStyles.None,
            CultureInfo.InvariantCulture,
            out int value
        )
            ? value
            : 0;

    public bool IsBigEndian => Descriptor.StartsWith('>');

    public static NpyHeader Read(ReadContext context, Stream stream)
    {
        Span<byte> start = stackalloc byte[12];
        if (!Fills(stream, start[..10]) || !start.StartsWith(Magic))
        {
            throw context.Error(
                "this is not a .npy file, or it was cut short: it does not start with NumPy's signature."
            );
        }

        if (start[6] is < 1 or > 3)
        {
            throw context.Error($"version {start[6]}.{start[7]} of the .npy format is not known. Versions 1 to 3 are.");
        }

        int prefix = start[6] == 1 ? 10 : 12;
        start[10..].Clear();
        _ = Fills(stream, start[10..prefix]);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(start[8..]);
        byte[] text =
            length <= MostHeaderBytes
                ? new byte[length]
                : throw context.Error(
                    $"the .npy header claims {length} bytes, more than the limit of {MostHeaderBytes}."
                );
        return (Fills(stream, text) ? Parse(Encoding.Latin1.GetString(text), prefix + text.Length) : null)
            ?? throw context.Error("the .npy header is damaged or was cut short. Copy or export the file again.");
    }

    public static byte[] Write(string descriptor, params long[] shape)
    {
        string axes = shape.Length == 1 ? $"{shape[0]}," : string.Join(", ", shape);
        string text =
            $"{{'descr': '{descriptor}', 'fortran_order': False, 'shape': ({axes}), }}".PadRight(WrittenLength - 11)
            + "\n";
        return [.. Magic, 1, 0, WrittenLength - 10, 0, .. Encoding.ASCII.GetBytes(text)];
    }

    public static string DescriptorOf<T>() => typeof(T) == typeof(float) ? "<f4" : "<f8";

    public ArrayLayout ToLayout(ReadContext context) =>
        new(
            Type
                ?? throw context.Error(
                    Code switch
                    {
                        'c' => "the array is complex. Save its real and imaginary parts as columns of a real array.",
                        'O' =>
                            "the array holds pickled Python objects, which are never loaded, since that can run code. Save np.stack(array).astype(float) instead.",
                        '[' or 'V' =>
                            "the array is structured, with named fields. Save the field that holds the vectors as an array of its own.",
                        _ =>
                            $"the array's type {Wording.Quote(Descriptor)} is not a real number. Save it with astype(float).",
                    }
                ),
            Shape,
            Length,
            IsFortranOrder
        );

    private static bool Fills(Stream stream, Span<byte> bytes) =>
        stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) == bytes.Length;

    private static NpyHeader? Parse(string text, int length)
    {
        text = text.Replace('"', '\'').Replace(" ", "", StringComparison.Ordinal);
        string? descriptor = Between(text, "'descr':'", '\'')
            ?? (text.Contains("'descr':[", StringComparison.Ordinal) ? "[" : null);
        bool isFortran = text.Contains("'fortran_order':True", StringComparison.Ordinal);
        string[]? axes = Between(text, "'shape':(", ')')?.Split(',', StringSplitOptions.RemoveEmptyEntries);
        if (
            descriptor is null
            || axes is not { Length: <= Limits.Nesting }
            || !(isFortran || text.Contains("'fortran_order':False", StringComparison.Ordinal))
        )
        {
            return null;
        }

        long[] shape = new long[axes.Length];
        for (int axis = 0; axis < axes.Length; axis++)
        {
            // Python 2 marks long integers with an L.
            if (
                !long.TryParse(
                    axes[axis].TrimEnd('L'),
                    NumberStyles.None,
                    CultureInfo.InvariantCulture,
                    out shape[axis]
                )
            )
            {
                return null;
            }
        }

        return new(descriptor, shape, isFortran, length);
    }

    private static string? Between(string text, string opening, char closing) =>
        text.IndexOf(opening, StringComparison.Ordinal) is >= 0 and int start
        && text.IndexOf(closing, start + opening.Length) is >= 0 and int end
            ? text[(start + opening.Length)..end]
            : null;
}

using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace RandSketch.Formats;

/// <summary>The header of a .npy file: a Python dictionary with the keys descr, fortran_order and shape.</summary>
/// <param name="Descriptor">The element type, such as <c>&lt;f4</c>. It is <c>[</c> for a structured array.</param>
/// <param name="Shape">The length of each axis.</param>
/// <param name="IsFortranOrder">Whether the first axis varies fastest.</param>
/// <param name="Length">The bytes before the data.</param>
internal sealed record NpyHeader(string Descriptor, long[] Shape, bool IsFortranOrder, int Length)
{
    /// <summary>Room for any shape, so that the header can be written again once the rows are counted.</summary>
    public const int WrittenLength = 128;

    // Bounds the memory that a false length can claim.
    private const int MostHeaderBytes = 1 << 20;

    // The prefix is the magic, two bytes of version, and the length of the dictionary's text.
    // That length takes two bytes in version 1, and four in later versions.
    private const int VersionOffset = 6;
    private const int TextLengthOffset = 8;
    private const int ShortPrefixBytes = 10;
    private const int LongPrefixBytes = 12;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>The element type, or null if it is not a real number.</summary>
    public StoredType? Type =>
        (Code, ItemSize) switch
        {
            ('i', 1 or 2 or 4 or 8) => new(NumberKind.Signed, ItemSize, IsBigEndian),
            ('u', 1 or 2 or 4 or 8) or ('b', 1) => new(NumberKind.Unsigned, ItemSize, IsBigEndian),
            ('f', 2 or 4 or 8) => new(NumberKind.Float, ItemSize, IsBigEndian),
            ('f', 12) => new(NumberKind.Extended, ItemSize, IsBigEndian),
            ('f', 16) => new(NumberKind.LongDouble, ItemSize, IsBigEndian),
            _ => null,
        };

    /// <summary>NumPy's letter for the kind of element.</summary>
    public char Code => TypeName is [var code, ..] ? code : ' ';

    /// <summary>The number in the descriptor: bytes, or characters for text. It is 0 if there is none.</summary>
    public int ItemSize =>
        TypeName is [_, .. var digits] && int.TryParse(digits, NumberStyles.None, null, out int size) ? size : 0;

    public bool IsBigEndian => Descriptor.StartsWith('>');

    /// <summary>The descriptor without its mark of byte order.</summary>
    private string TypeName => Descriptor.TrimStart('<', '>', '|', '=');

    public static NpyHeader Read(ReadContext context, Stream stream)
    {
        var (prefixBytes, textBytes) = ReadPrefix(context, stream);
        if (textBytes > MostHeaderBytes)
        {
            throw context.Error($"the .npy header claims {textBytes} bytes, more than the limit of {MostHeaderBytes}.");
        }

        byte[] text = new byte[textBytes];
        var header = TryFill(stream, text) ? Parse(Encoding.Latin1.GetString(text), prefixBytes + text.Length) : null;
        return header
            ?? throw context.Error("the .npy header is damaged or was cut short. Copy or export the file again.");
    }

    /// <summary>A header of version 1.0 for an array in C order, padded to <see cref="WrittenLength"/>.</summary>
    public static byte[] Write(string descriptor, params long[] shape)
    {
        const int TextBytes = WrittenLength - ShortPrefixBytes;

        // Python writes a tuple of one item with a trailing comma.
        string axes = shape.Length == 1 ? $"{shape[0]}," : string.Join(", ", shape);
        string dictionary = $"{{'descr': '{descriptor}', 'fortran_order': False, 'shape': ({axes}), }}";
        string text = dictionary.PadRight(TextBytes - 1) + "\n";
        ReadOnlySpan<byte> version = [1, 0];
        ReadOnlySpan<byte> textLength = [TextBytes, 0];
        return [.. Magic, .. version, .. textLength, .. Encoding.ASCII.GetBytes(text)];
    }

    public static string DescriptorOf<T>() => typeof(T) == typeof(float) ? "<f4" : "<f8";

    public StoredType RequireType(ReadContext context) => Type ?? throw context.Error(WhyNotReal());

    public ArrayLayout ToLayout(ReadContext context) => new(RequireType(context), Shape, Length, IsFortranOrder);

    private static (int PrefixBytes, uint TextBytes) ReadPrefix(ReadContext context, Stream stream)
    {
        Span<byte> prefix = stackalloc byte[LongPrefixBytes];
        prefix.Clear();
        if (!TryFill(stream, prefix[..ShortPrefixBytes]) || !prefix.StartsWith(Magic))
        {
            throw context.Error(
                "this is not a .npy file, or it was cut short: it does not start with NumPy's signature."
            );
        }

        byte major = prefix[VersionOffset];
        byte minor = prefix[VersionOffset + 1];
        if (major is < 1 or > 3)
        {
            throw context.Error($"version {major}.{minor} of the .npy format is not known. Versions 1 to 3 are.");
        }

        // A file that ends within these bytes is refused when its text is read.
        int prefixBytes = major == 1 ? ShortPrefixBytes : LongPrefixBytes;
        _ = TryFill(stream, prefix[ShortPrefixBytes..prefixBytes]);
        return (prefixBytes, BinaryPrimitives.ReadUInt32LittleEndian(prefix[TextLengthOffset..]));
    }

    private static bool TryFill(Stream stream, Span<byte> bytes) =>
        stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) == bytes.Length;

    /// <summary>Returns null if a key is missing or its value is damaged.</summary>
    private static NpyHeader? Parse(string text, int length)
    {
        // With one kind of quote and no spaces, each key has one spelling to look for.
        text = text.Replace('"', '\'').Replace(" ", "", StringComparison.Ordinal);

        bool isStructured = text.Contains("'descr':[", StringComparison.Ordinal);
        string? descriptor = isStructured ? "[" : Between(text, "'descr':'", '\'');
        long[]? shape = ParseShape(text);
        bool isFortranOrder = text.Contains("'fortran_order':True", StringComparison.Ordinal);
        bool statesOrder = isFortranOrder || text.Contains("'fortran_order':False", StringComparison.Ordinal);
        return descriptor is null || shape is null || !statesOrder
            ? null
            : new(descriptor, shape, isFortranOrder, length);
    }

    private static long[]? ParseShape(string text)
    {
        string[]? axes = Between(text, "'shape':(", ')')?.Split(',', StringSplitOptions.RemoveEmptyEntries);
        if (axes is null || axes.Length > Limits.Nesting)
        {
            return null;
        }

        long[] shape = new long[axes.Length];
        for (int axis = 0; axis < axes.Length; axis++)
        {
            // Python 2 marks long integers with an L.
            string digits = axes[axis].TrimEnd('L');
            if (!long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out shape[axis]))
            {
                return null;
            }
        }

        return shape;
    }

    private static string? Between(string text, string opening, char closing) =>
        text.Split(opening, 2) is [_, var rest] && rest.Split(closing, 2) is [var inner, _] ? inner : null;

    private string WhyNotReal() =>
        Code switch
        {
            'c' => "the array is complex. Save its real and imaginary parts as columns of a real array.",
            'O' => "the array holds pickled Python objects, which are never loaded, since that can run code. "
                + "Save np.stack(array).astype(float) instead.",
            '[' or 'V' => "the array is structured, with named fields. "
                + "Save the field that holds the vectors as an array of its own.",
            _ => $"the array's type {Wording.Quote(Descriptor)} is not a real number. Save it with astype(float).",
        };
}

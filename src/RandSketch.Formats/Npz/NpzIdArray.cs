using System.Globalization;
using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// An identity column on its way into a .npz file, as int64, float64 or text. Its scratch file holds each cell as a
/// length in bytes, then UTF-32.
/// </summary>
internal sealed class NpzIdArray(string name, IdentityColumn column, Stream scratch)
{
    private const int CharacterBytes = sizeof(uint);
    private const string Integers = "<i8";
    private const string Reals = "<f8";

    private readonly CellTypeSurvey _survey = new(column);

    // The characters in the longest cell, and at least 1.
    private int _longest = 1;

    /// <summary>Without the separators that would make it a path when the archive is unpacked.</summary>
    public string Name { get; } = name.Replace('/', '_').Replace('\\', '_');

    /// <summary>Only float64 can mark a gap, by NaN.</summary>
    public string Descriptor =>
        _survey switch
        {
            { Type: CellType.Integer, HasGaps: false } => Integers,
            { Type: CellType.Real } or { Type: CellType.Integer, HasWideIntegers: false } => Reals,
            _ => $"<U{_longest}",
        };

    public void Add(Cell cell)
    {
        _survey.Add(cell);
        byte[] bytes = Encoding.UTF32.GetBytes(cell.Text ?? "");
        _longest = Math.Max(_longest, bytes.Length / CharacterBytes);
        scratch.Write(BitConverter.GetBytes(bytes.Length));
        scratch.Write(bytes);
    }

    public void CopyTo(Stream destination, long rows, RunOptions run)
    {
        string descriptor = Descriptor;
        var reader = new BinaryReader(scratch);
        byte[] padded = new byte[CharacterBytes * _longest];
        scratch.Position = 0;
        for (long row = 0; row < rows; row++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            Array.Clear(padded);
            var text = padded.AsSpan(0, reader.ReadInt32());
            scratch.ReadExactly(text);
            destination.Write(descriptor is Integers or Reals ? AsNumber(text, descriptor) : padded);
        }
    }

    private static byte[] AsNumber(ReadOnlySpan<byte> utf32, string descriptor)
    {
        string text = Encoding.UTF32.GetString(utf32);
        return descriptor == Integers
            ? BitConverter.GetBytes(long.Parse(text, CultureInfo.InvariantCulture))
            : BitConverter.GetBytes(text == "" ? double.NaN : double.Parse(text, CultureInfo.InvariantCulture));
    }
}

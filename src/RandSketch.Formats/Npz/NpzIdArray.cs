using System.Globalization;
using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// An identity column on its way into a .npz file, as int64, float64 or text. Its cells wait in a scratch file
/// that all the columns share, a block at a time.
/// </summary>
internal sealed class NpzIdArray(string name, IdentityColumn column, Stream scratch)
{
    private const int CharacterBytes = sizeof(uint);
    private const string Integers = "<i8";
    private const string Reals = "<f8";

    private readonly CellTypeSurvey _survey = new(column);

    private readonly List<(long Start, int Rows)> _blocks = [];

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

    public void Add(Cell[][] identity, int slot)
    {
        _blocks.Add((scratch.Position, identity.Length));
        var writer = new BinaryWriter(scratch);
        foreach (var cells in identity)
        {
            string text = cells[slot].Text ?? "";
            _survey.Add(cells[slot]);
            _longest = Math.Max(_longest, Encoding.UTF32.GetByteCount(text) / CharacterBytes);
            writer.Write(text);
        }
    }

    public void CopyTo(Stream destination, RunOptions run)
    {
        string descriptor = Descriptor;
        var reader = new BinaryReader(scratch);
        foreach (var (start, rows) in _blocks)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            scratch.Position = start;
            for (int row = 0; row < rows; row++)
            {
                destination.Write(BytesOf(reader.ReadString(), descriptor));
            }
        }
    }

    private byte[] BytesOf(string text, string descriptor)
    {
        switch (descriptor)
        {
            case Integers:
                return BitConverter.GetBytes(long.Parse(text, CultureInfo.InvariantCulture));
            case Reals:
                return BitConverter.GetBytes(
                    text == "" ? double.NaN : double.Parse(text, CultureInfo.InvariantCulture)
                );
            default:
                byte[] padded = new byte[CharacterBytes * _longest];
                Encoding.UTF32.GetBytes(text, padded);
                return padded;
        }
    }
}

using System.Buffers;
using System.Globalization;
using System.Numerics;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Collects UTF-8 text, the same under any locale.</summary>
internal sealed class TextBuffer
{
    // Room for any int64 or float64. The longest, such as -1.7976931348623157E+308, take 24 bytes.
    private const int LongestNumber = 32;

    private readonly ArrayBufferWriter<byte> _bytes = new();

    public void Add(char ascii)
    {
        _bytes.GetSpan(1)[0] = (byte)ascii;
        _bytes.Advance(1);
    }

    public void Add(ReadOnlySpan<byte> text) => _bytes.Write(text);

    public void Add(string text) => Encoding.UTF8.GetBytes(text, _bytes);

    /// <summary>Adds the shortest text that reads back as the same number.</summary>
    public void AddNumber<T>(T value)
        where T : INumberBase<T>
    {
        _ = value.TryFormat(_bytes.GetSpan(LongestNumber), out int length, default, CultureInfo.InvariantCulture);
        _bytes.Advance(length);
    }

    /// <summary>Whole numbers end in .0, so that no reader takes them for ids or for a header.</summary>
    public void AddReals<T>(ReadOnlySpan<T> values, char separator)
        where T : INumberBase<T>
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (i > 0)
            {
                Add(separator);
            }

            int start = _bytes.WrittenCount;
            AddNumber(values[i]);
            if (T.IsInteger(values[i]) && !_bytes.WrittenSpan[start..].Contains((byte)'E'))
            {
                Add(".0"u8);
            }
        }
    }

    public void MoveTo(Stream stream)
    {
        stream.Write(_bytes.WrittenSpan);
        _bytes.ResetWrittenCount();
    }
}

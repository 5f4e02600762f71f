using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>
/// Expands LZF. The top three bits of a control byte are 0 before a run of literal bytes. Otherwise they give the
/// length of a copy from earlier output, and the other five start its distance.
/// </summary>
internal static class Lzf
{
    private const int LowBits = 5;
    private const int LowMask = (1 << LowBits) - 1;

    // This length is continued in the next byte.
    private const int LongCopy = 7;
    private const int ShortestCopy = 2;

    /// <summary>Returns the bytes written, or null if the input is invalid or does not fit the output.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int? Expand(ReadOnlySpan<byte> input, Span<byte> output)
    {
        int read = 0;
        int written = 0;
        while (read < input.Length)
        {
            int control = input[read];
            read++;
            int length = control >> LowBits;
            if (length == 0)
            {
                length = control + 1;
                if (length > input.Length - read || !input.Slice(read, length).TryCopyTo(output[written..]))
                {
                    return null;
                }

                read += length;
                written += length;
                continue;
            }

            if (length == LongCopy && read < input.Length)
            {
                length += input[read];
                read++;
            }

            if (read == input.Length)
            {
                return null;
            }

            int distance = ((control & LowMask) << 8) + input[read] + 1;
            read++;
            int end = written + length + ShortestCopy;
            if (distance > written || end > output.Length)
            {
                return null;
            }

            // The copy may overlap its source, which repeats it.
            for (; written < end; written++)
            {
                output[written] = output[written - distance];
            }
        }

        return written;
    }
}

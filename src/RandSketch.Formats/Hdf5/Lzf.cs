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

    /// <summary>Returns the bytes written. Invalid input fails the bounds of one of the spans.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Expand(ReadOnlySpan<byte> input, Span<byte> output)
    {
        int written = 0;
        for (int read = 0; read < input.Length; )
        {
            int control = input[read++];
            int length = control >> LowBits;
            if (length == 0)
            {
                input.Slice(read, control + 1).CopyTo(output[written..]);
                read += control + 1;
                written += control + 1;
                continue;
            }

            length += ShortestCopy + (length == LongCopy ? input[read++] : 0);
            int distance = ((control & LowMask) << 8) + input[read++] + 1;

            // The copy may overlap its source, which repeats it.
            for (int end = written + length; written < end; written++)
            {
                output[written] = output[written - distance];
            }
        }

        return written;
    }
}

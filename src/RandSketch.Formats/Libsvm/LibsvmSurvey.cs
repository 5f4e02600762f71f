using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RandSketch.Formats;

/// <summary>
/// A quick pass that finds what a LIBSVM file does not state, such as its width. It skips the values, and leaves damage
/// for the reader to report.
/// </summary>
internal sealed class LibsvmSurvey
{
    // Colons are found a window at a time. Each byte of a window has one bit of a ulong.
    private const int WindowBytes = 64;
    private const int VectorBytes = 16;

    private readonly Lock _gate = new();

    public long Rows { get; private set; }

    /// <summary>An upper bound on the entries: the number of colons among them.</summary>
    public long Entries { get; private set; }

    public long LargestIndex { get; private set; } = -1;

    public bool UsesZero { get; private set; }

    public bool HasLabels { get; private set; }

    public bool HasQueries { get; private set; }

    public bool HasComments { get; private set; }

    public static LibsvmSurvey Of(ReadContext context)
    {
        var survey = new LibsvmSurvey();
        using var lines = new UncommentedLineReader(context, (byte)'#')
        {
            BatchBytes = Limits.CachedBatchBytes(context.Run),
        };
        while (lines.Next(int.MaxValue))
        {
            lines.ParseInParallel(context.Run, (first, count) => survey.Add(lines, first, count));
            long? totalBytes = context.Source.IsGzip ? null : context.Source.Length;
            context.Run.Progress?.Report(new("finding the width", lines.BytesRead, totalBytes));
        }

        return survey;
    }

    /// <summary>
    /// The least and the greatest index of a line. Each index is read backwards from its colon, so the processor need
    /// not finish one to start the next.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (long Least, long Greatest) RangeOfIndices(ReadOnlySpan<byte> text)
    {
        long least = long.MaxValue;
        long greatest = -1;
        Span<byte> padded = stackalloc byte[WindowBytes];
        for (int start = 0; start < text.Length; start += WindowBytes)
        {
            scoped var window = text[start..];
            if (window.Length < WindowBytes)
            {
                window.CopyTo(padded);
                window = padded;
            }

            // Each step clears the lowest bit that is set.
            for (ulong colons = ColonsIn(window); colons != 0; colons &= colons - 1)
            {
                long index = IndexBefore(text, start + BitOperations.TrailingZeroCount(colons));
                least = Math.Min(least, index < 0 ? long.MaxValue : index);
                greatest = Math.Max(greatest, index);
            }
        }

        return (least, greatest);
    }

    /// <summary>A mask whose bit i is set if byte i of the window is a colon.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong ColonsIn(ReadOnlySpan<byte> window)
    {
        ulong colons = 0;
        for (int part = 0; part < WindowBytes / VectorBytes; part++)
        {
            var bytes = Vector128.Create(window[(VectorBytes * part)..]);
            var matches = Vector128.Equals(bytes, Vector128.Create((byte)':'));
            colons |= (ulong)matches.ExtractMostSignificantBits() << (VectorBytes * part);
        }

        return colons;
    }

    /// <summary>The number that ends at <paramref name="colon"/>, or -1 if there is none within the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long IndexBefore(ReadOnlySpan<byte> text, int colon)
    {
        // An index of up to seven digits is read from one word. Eight digits could be the end of a longer one.
        if (colon >= sizeof(ulong))
        {
            var word = text.Slice(colon - sizeof(ulong), sizeof(ulong));
            if (DecimalScanner.TrailingDigits(word, out ulong value) is > 0 and < sizeof(ulong))
            {
                return (long)value;
            }
        }

        int start = text[..colon].LastIndexOfAnyExceptInRange((byte)'0', (byte)'9') + 1;
        bool isInteger = NumberText.TryParseInteger(text[start..colon], out long index);
        return isInteger && index <= Limits.SparseColumns ? index : -1;
    }

    /// <summary>Surveys a range of lines, and adds what it found to the totals. Many threads call it at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(RecordReader lines, int first, int count)
    {
        long entries = 0;
        long largest = -1;
        long smallest = long.MaxValue;
        bool hasLabels = false;
        bool hasQueries = false;
        bool hasComments = false;
        for (int row = first; row < first + count; row++)
        {
            var line = new LibsvmLine(lines[row]);
            hasLabels |= !line.Labels.IsEmpty;
            hasQueries |= !line.Query.IsEmpty;
            hasComments |= !line.Comment.IsEmpty;
            entries += line.Entries.Count((byte)':');
            var (least, greatest) = RangeOfIndices(line.Entries);
            smallest = Math.Min(smallest, least);
            largest = Math.Max(largest, greatest);
        }

        lock (_gate)
        {
            Rows += count;
            Entries += entries;
            LargestIndex = Math.Max(LargestIndex, largest);
            UsesZero |= smallest == 0;
            HasLabels |= hasLabels;
            HasQueries |= hasQueries;
            HasComments |= hasComments;
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RandSketch.Formats;

/// <summary>What a LIBSVM file does not state, and a quick pass finds. It skips the values, and leaves damage for the reader to report.</summary>
internal sealed class LibsvmSurvey
{
    private readonly Lock _gate = new();

    public long Rows { get; private set; }

    /// <summary>No fewer than the file holds.</summary>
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
            context.Run.Progress?.Report(
                new("finding the width", lines.BytesRead, context.Source.IsGzip ? null : context.Source.Length)
            );
        }

        return survey;
    }

    /// <summary>The least and the greatest index before the colons of a line. Each is found from its colon, so none waits for the one before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (long Least, long Greatest) RangeOfIndices(ReadOnlySpan<byte> text)
    {
        const int Stride = 64;
        long least = long.MaxValue,
            greatest = -1;
        Span<byte> padded = stackalloc byte[Stride];
        for (int start = 0; start < text.Length; start += Stride)
        {
            scoped var window = text[start..];
            if (window.Length < Stride)
            {
                window.CopyTo(padded);
                window = padded;
            }

            for (ulong colons = ColonsIn(window); colons != 0; colons &= colons - 1)
            {
                long index = IndexBefore(text, start + BitOperations.TrailingZeroCount(colons));
                (least, greatest) = (Math.Min(least, index < 0 ? long.MaxValue : index), Math.Max(greatest, index));
            }
        }

        return (least, greatest);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong ColonsIn(ReadOnlySpan<byte> window)
    {
        ulong colons = 0;
        for (int part = 0; part < 4; part++)
        {
            colons |=
                (ulong)
                    Vector128
                        .Equals(Vector128.Create(window[(16 * part)..]), Vector128.Create((byte)':'))
                        .ExtractMostSignificantBits() << (16 * part);
        }

        return colons;
    }

    /// <summary>The number that ends at <paramref name="colon"/>, or -1 if there is none within the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long IndexBefore(ReadOnlySpan<byte> text, int colon)
    {
        if (colon >= 8 && DecimalScanner.TrailingDigits(text.Slice(colon - 8, 8), out ulong value) is > 0 and < 8)
        {
            return (long)value;
        }

        var digits = text[(text[..colon].LastIndexOfAnyExceptInRange((byte)'0', (byte)'9') + 1)..colon];
        return NumberText.TryParseInteger(digits, out long index) && index <= Limits.SparseColumns ? index : -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(RecordReader lines, int first, int count)
    {
        long entries = 0,
            largest = -1,
            smallest = long.MaxValue;
        bool labels = false,
            queries = false,
            comments = false;
        for (int row = first; row < first + count; row++)
        {
            var line = new LibsvmLine(lines[row]);
            labels |= !line.Labels.IsEmpty;
            queries |= !line.Query.IsEmpty;
            comments |= !line.Comment.IsEmpty;
            entries += line.Entries.Count((byte)':');
            var (least, greatest) = RangeOfIndices(line.Entries);
            (smallest, largest) = (Math.Min(smallest, least), Math.Max(largest, greatest));
        }

        lock (_gate)
        {
            (Rows, Entries, LargestIndex) = (Rows + count, Entries + entries, Math.Max(LargestIndex, largest));
            (UsesZero, HasLabels, HasQueries, HasComments) = (
                UsesZero | smallest == 0,
                HasLabels | labels,
                HasQueries | queries,
                HasComments | comments
            );
        }
    }
}

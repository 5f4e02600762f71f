using System.Runtime.CompilerServices;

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
        using var lines = new UncommentedLineReader(context, (byte)'#');
        while (lines.Next(int.MaxValue))
        {
            ParallelLoop.ForRanges(lines.Count, Limits.RowsPerPiece(lines.BatchBytes / lines.Count), context.Run, (first, count) => survey.Add(lines, first, count));
            context.Run.Progress?.Report(new("finding the width", lines.BytesRead, context.Source.IsGzip ? null : context.Source.Length));
        }

        return survey;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(RecordReader lines, int first, int count)
    {
        long entries = 0, largest = -1, smallest = long.MaxValue;
        bool labels = false, queries = false, comments = false;
        for (int row = first; row < first + count; row++)
        {
            var line = new LibsvmLine(lines[row]);
            labels |= !line.Labels.IsEmpty;
            queries |= !line.Query.IsEmpty;
            comments |= !line.Comment.IsEmpty;
            var text = line.Entries;
            entries += text.Count((byte)':');
            for (int at = 0; at < text.Length;)
            {
                ulong index = 0;
                int end = DecimalScanner.AppendDigits(text, at, ref index);
                if (end > at && end < text.Length && text[end] == ':' && index <= Limits.SparseColumns)
                {
                    (largest, smallest) = (Math.Max(largest, (long)index), Math.Min(smallest, (long)index));
                }

                int blank = text[end..].IndexOfAny((byte)' ', (byte)'\t');
                at = blank < 0 ? text.Length : end + blank + 1;
            }
        }

        lock (_gate)
        {
            (Rows, Entries, LargestIndex) = (Rows + count, Entries + entries, Math.Max(LargestIndex, largest));
            (UsesZero, HasLabels, HasQueries, HasComments) = (UsesZero | smallest == 0, HasLabels | labels, HasQueries | queries, HasComments | comments);
        }
    }
}

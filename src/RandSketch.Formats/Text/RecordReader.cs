namespace RandSketch.Formats;

/// <summary>Cuts text into batches of whole records, which threads can then parse side by side.</summary>
internal abstract class RecordReader(ReadContext context, bool preview) : IDisposable
{
    private const int FirstBufferBytes = 64 << 10;

    private readonly Stream _text = context.OpenText(preview);
    private readonly List<(int Start, int Length, long Line)> _records = [];
    private byte[] _buffer = [];
    private int _start;
    private int _end;
    private bool _ended;
    private long _bytesBeforeBuffer;

    /// <summary>The records in the current batch.</summary>
    public int Count => _records.Count;

    /// <summary>The bytes that the current batch spans.</summary>
    public int BatchBytes => Count == 0 ? 0 : _start - _records[0].Start;

    /// <summary>The bytes of text up to the end of the current batch.</summary>
    public long BytesRead => _bytesBeforeBuffer + _start;

    /// <summary>Records that start on earlier lines are passed over.</summary>
    public long FirstLine { get; init; }

    protected ReadContext Context => context;

    protected bool IsPreview { get; } = preview;

    /// <summary>The line at which the text not yet scanned begins.</summary>
    protected long Line { get; private set; } = 1;

    public ReadOnlySpan<byte> this[int record] => _buffer.AsSpan(_records[record].Start, _records[record].Length);

    public long LineOf(int record) => _records[record].Line;

    /// <summary>Moves to the next batch. Returns false at the end of the text.</summary>
    public bool Next(int mostRecords)
    {
        _records.Clear();
        while (true)
        {
            while (Count < mostRecords && Scan(_buffer.AsSpan(_start.._end), _ended) is { Consumed: > 0 } step)
            {
                if (step.Length > 0 && Line >= FirstLine)
                {
                    _records.Add((_start, step.Length, Line));
                }

                _start += step.Consumed;
                Line += step.LineEnds;
            }

            if (Count > 0 || _ended)
            {
                return Count > 0;
            }

            Fill();
        }
    }

    /// <summary>Copies the first records: <paramref name="enoughBytes"/> of them, or more to get a fair number of long ones.</summary>
    public List<SampleRecord> Sample(int enoughBytes = 256 << 10, int fairRecords = 64)
    {
        const int MostRecords = 1000, MostBytes = 16 << 20, FewestRecords = 3;
        var sample = new List<SampleRecord>();
        for (long bytes = 0; sample.Count < MostRecords && (bytes < (sample.Count < fairRecords ? MostBytes : enoughBytes) || sample.Count < FewestRecords) && Next(1);)
        {
            sample.Add(new(this[0].ToArray(), LineOf(0)));
            bytes += this[0].Length;
        }

        return sample;
    }

    public void Dispose() => _text.Dispose();

    public static int CountLineEnds(ReadOnlySpan<byte> text) => text.Count((byte)'\n') + (text.Count((byte)'\r') is > 0 and int returns ? returns - text.Count("\r\n"u8) : 0);

    /// <summary>Finds the record, or the filler, that <paramref name="text"/> starts with. It consumes nothing if it needs more text.</summary>
    protected abstract Step Scan(ReadOnlySpan<byte> text, bool isAll);

    private void Fill()
    {
        int kept = _end - _start;
        if (kept >= Limits.RecordBytes)
        {
            throw context.ErrorAt(Line, $"the row is longer than the limit of {Limits.RecordBytes >> 20} MB. Check for a quote or bracket that is never closed.");
        }

        // Starting small keeps short files and previews cheap.
        bool grows = kept > _buffer.Length / 2 || _buffer.Length < (IsPreview ? FirstBufferBytes : Limits.BlockBytes);
        int length = Math.Clamp(_buffer.Length * (_buffer.Length < Limits.BlockBytes ? 8 : 2), FirstBufferBytes, Limits.RecordBytes);
        byte[] buffer = grows && length > _buffer.Length ? GC.AllocateUninitializedArray<byte>(length) : _buffer;
        _buffer.AsSpan(_start, kept).CopyTo(buffer);
        _bytesBeforeBuffer += _start;
        (_buffer, _start) = (buffer, 0);
        _end = kept + _text.ReadAtLeast(buffer.AsSpan(kept), buffer.Length - kept, throwOnEndOfStream: false);
        _ended = _end < buffer.Length;
    }

    /// <summary>A record of <paramref name="Length"/> bytes, or filler if that is 0, and what follows it up to <paramref name="Consumed"/>.</summary>
    protected readonly record struct Step(int Consumed, int Length, int LineEnds);
}

internal sealed record SampleRecord(byte[] Text, long Line);

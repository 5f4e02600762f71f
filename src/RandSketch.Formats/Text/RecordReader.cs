using System.Runtime.ExceptionServices;

namespace RandSketch.Formats;

/// <summary>Cuts text into batches of whole records, which threads can then parse side by side.</summary>
internal abstract class RecordReader(ReadContext context, bool preview) : IDisposable
{
    private const int FirstBufferBytes = 64 << 10;

    private readonly Stream _text = context.OpenText(preview);
    private Batch _batch = new();
    private Batch _following = new();
    private bool _isFollowingReady;
    private ExceptionDispatchInfo? _followingFailure;
    private int _mostRecords;
    private byte[] _buffer = [];
    private byte[] _spareBuffer = [];
    private int _start;
    private int _end;
    private bool _ended;
    private bool _hasStrayByte;
    private long _bytesBeforeBuffer;

    /// <summary>The records in the current batch.</summary>
    public int Count => _batch.Records.Count;

    /// <summary>The bytes of text up to the end of the current batch.</summary>
    public long BytesRead => _batch.BytesRead;

    /// <summary>Records that start on earlier lines are passed over.</summary>
    public long FirstLine { get; init; }

    /// <summary>About how much text makes a batch.</summary>
    public int BatchBytes { get; init; } = Limits.BlockBytes;

    protected ReadContext Context => context;

    protected bool IsPreview { get; } = preview;

    /// <summary>The line at which the text not yet scanned begins.</summary>
    protected long Line { get; private set; } = 1;

    public ReadOnlySpan<byte> this[int record] =>
        _batch.Buffer.AsSpan(_batch.Records[record].Start, _batch.Records[record].Length);

    public long LineOf(int record) => _batch.Records[record].Line;

    /// <summary>Moves to the next batch. Returns false at the end of the text.</summary>
    public bool Next(int mostRecords)
    {
        _followingFailure?.Throw();
        _mostRecords = mostRecords;
        if (!_isFollowingReady)
        {
            _batch.Buffer = null;
            PrepareFollowing();
        }

        (_batch, _following, _isFollowingReady) = (_following, _batch, false);
        return Count > 0;
    }

    /// <summary>Calls <paramref name="parse"/>(first, count) for ranges of the batch in parallel, while one thread reads the batch that follows.</summary>
    public void ParseInParallel(RunOptions run, Action<int, int> parse)
    {
        int count = Count,
            grain = Limits.RowsPerPiece(
                (_batch.Records[^1].Start + _batch.Records[^1].Length - _batch.Records[0].Start) / count
            );
        ParallelLoop.For(1 + ((count + grain - 1) / grain), run, (piece, _) =>
        {
            if (piece > 0)
            {
                parse((piece - 1) * grain, Math.Min(grain, count - ((piece - 1) * grain)));
            }
            else if (!_isFollowingReady && _followingFailure is null)
            {
                ReadAhead();
            }
        });
    }

    /// <summary>Copies the first records: <paramref name="enoughBytes"/> of them, or more to get a fair number of long ones.</summary>
    public List<SampleRecord> Sample(int enoughBytes = 256 << 10, int fairRecords = 64)
    {
        const int MostRecords = 1000,
            MostBytes = 16 << 20,
            FewestRecords = 3;
        var sample = new List<SampleRecord>();
        for (
            long bytes = 0;
            sample.Count < MostRecords
                && (bytes < (sample.Count < fairRecords ? MostBytes : enoughBytes) || sample.Count < FewestRecords)
                && Next(1);

        )
        {
            sample.Add(new(this[0].ToArray(), LineOf(0)));
            bytes += this[0].Length;
        }

        return sample;
    }

    public void Dispose() => _text.Dispose();

    public static int CountLineEnds(ReadOnlySpan<byte> text) =>
        text.Count((byte)'\n') + (text.Count((byte)'\r') is > 0 and int returns ? returns - text.Count("\r\n"u8) : 0);

    /// <summary>Finds the record, or the filler, that <paramref name="text"/> starts with. It consumes nothing if it needs more text.</summary>
    protected abstract Step Scan(ReadOnlySpan<byte> text, bool isAll);

    /// <summary>A fault further on waits its turn, so that the first one in the file is reported.</summary>
    private void ReadAhead()
    {
        try
        {
            PrepareFollowing();
        }
        catch (InvalidInputException exception)
        {
            _followingFailure = ExceptionDispatchInfo.Capture(exception);
        }
    }

    private void PrepareFollowing()
    {
        var records = _following.Records;
        records.Clear();
        while (true)
        {
            int scannedFrom = _start;
            long firstLine = Line;
            while (records.Count < _mostRecords && Scan(_buffer.AsSpan(_start.._end), _ended) is { Consumed: > 0 } step)
            {
                if (step.Length > 0 && Line >= FirstLine)
                {
                    records.Add((_start, step.Length, Line));
                }

                _start += step.Consumed;
                Line += step.LineEnds;
            }

            NoteFirstStrayByte(_buffer.AsSpan(scannedFrom.._start), firstLine);
            if (records.Count > 0 || _ended)
            {
                (_following.Buffer, _following.BytesRead, _isFollowingReady) = (
                    _buffer,
                    _bytesBeforeBuffer + _start,
                    true
                );
                return;
            }

            Fill();
        }
    }

    private void NoteFirstStrayByte(ReadOnlySpan<byte> text, long firstLine)
    {
        int position = _hasStrayByte ? -1 : StrayBytes.IndexIn(text);
        if (position >= 0)
        {
            _hasStrayByte = true;
            context.NoteStrayByte($"line {firstLine + CountLineEnds(text[..position])}");
        }
    }

    private void Fill()
    {
        int kept = _end - _start;
        if (kept >= Limits.RecordBytes)
        {
            throw context.ErrorAt(
                Line,
                $"the row is longer than the limit of {Limits.RecordBytes >> 20} MB. Check for a quote or bracket that is never closed."
            );
        }

        // Starting small keeps short files and previews cheap.
        bool grows = kept > _buffer.Length / 2 || _buffer.Length < (IsPreview ? FirstBufferBytes : BatchBytes);
        int length = grows
            ? Math.Clamp(_buffer.Length * (_buffer.Length < BatchBytes ? 8 : 2), FirstBufferBytes, Limits.RecordBytes)
            : _buffer.Length;
        byte[] buffer = _buffer;
        if (buffer == _batch.Buffer)
        {
            (buffer, _spareBuffer) = (_spareBuffer, buffer);
        }

        buffer = buffer.Length < length ? GC.AllocateUninitializedArray<byte>(length) : buffer;
        _buffer.AsSpan(_start, kept).CopyTo(buffer);
        _bytesBeforeBuffer += _start;
        (_buffer, _start) = (buffer, 0);
        _end = kept + _text.ReadAtLeast(buffer.AsSpan(kept), buffer.Length - kept, throwOnEndOfStream: false);
        _ended = _end < buffer.Length;
    }

    /// <summary>A record of <paramref name="Length"/> bytes, or filler if that is 0, and what follows it up to <paramref name="Consumed"/>.</summary>
    protected readonly record struct Step(int Consumed, int Length, int LineEnds);

    private sealed class Batch
    {
        public List<(int Start, int Length, long Line)> Records { get; } = [];

        /// <summary>Null once the records are no longer in use.</summary>
        public byte[]? Buffer { get; set; }

        public long BytesRead { get; set; }
    }
}

internal sealed record SampleRecord(byte[] Text, long Line);

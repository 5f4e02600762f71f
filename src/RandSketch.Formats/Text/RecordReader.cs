using System.Runtime.ExceptionServices;

namespace RandSketch.Formats;

/// <summary>Cuts text into batches of whole records, which threads can then parse side by side.</summary>
/// <remarks>
/// There are two batches and two buffers. While threads parse the current batch, one of them reads and scans the
/// following one. That reading must leave the current batch's buffer alone.
/// </remarks>
internal abstract class RecordReader(ReadContext context, bool preview) : IDisposable
{
    /// <summary>A sample stops here, however short its records are.</summary>
    public const int MostSampleRecords = 1000;

    // A sample stops here even without a fair number of records, provided that it has the fewest.
    private const int MostSampleBytes = 16 << 20;
    private const int FewestSampleRecords = 3;

    // What a sample aims for by default. More would judge the columns better, and make opening slower.
    private const int UsualSampleBytes = 256 << 10;
    private const int UsualSampleRecords = 64;

    // Starting small keeps short files and previews cheap. The buffer then reaches a batch's size in a few fast steps.
    // Past that it grows only for a long record, and slowly.
    private const int FirstBufferBytes = 64 << 10;
    private const int FastGrowth = 8;
    private const int SlowGrowth = 2;

    private readonly Stream _text = context.OpenText(preview);
    private Batch _batch = new();
    private Batch _following = new();
    private bool _isFollowingReady;
    private ExceptionDispatchInfo? _followingFailure;
    private int _mostRecords;

    // The text from _start to _end of the buffer has been read but not yet scanned.
    private byte[] _buffer = [];
    private byte[] _spareBuffer = [];
    private int _start;
    private int _end;
    private bool _hasReadAll;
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
            // The caller has finished with the current batch, so its buffer may be overwritten.
            _batch.Buffer = null;
            PrepareFollowing();
        }

        (_batch, _following) = (_following, _batch);
        _isFollowingReady = false;
        return Count > 0;
    }

    /// <summary>
    /// Calls <paramref name="parse"/>(first, count) for ranges of the batch in parallel, while one thread reads the
    /// batch that follows.
    /// </summary>
    public void ParseInParallel(RunOptions run, Action<int, int> parse)
    {
        int count = Count;
        int rowsPerPiece = Limits.RowsPerPiece(_batch.Bytes / count);
        int pieces = (count + rowsPerPiece - 1) / rowsPerPiece;

        // Job 0 reads ahead, so that it starts first. Each of the others parses a piece.
        ParallelLoop.For(1 + pieces, run, (job, _) =>
        {
            if (job == 0)
            {
                ReadAhead();
                return;
            }

            int first = (job - 1) * rowsPerPiece;
            parse(first, Math.Min(rowsPerPiece, count - first));
        });
    }

    /// <summary>
    /// Copies the first records: <paramref name="enoughBytes"/> of them, or more to get a fair number of long ones.
    /// </summary>
    public List<SampleRecord> Sample(int enoughBytes = UsualSampleBytes, int fairRecords = UsualSampleRecords)
    {
        var sample = new List<SampleRecord>();
        long bytes = 0;
        while (WantsMore() && Next(1))
        {
            sample.Add(new(this[0].ToArray(), LineOf(0)));
            bytes += this[0].Length;
        }

        return sample;

        bool WantsMore()
        {
            if (sample.Count < FewestSampleRecords)
            {
                return true;
            }

            int budget = sample.Count < fairRecords ? MostSampleBytes : enoughBytes;
            return bytes < budget && sample.Count < MostSampleRecords;
        }
    }

    public void Dispose() => _text.Dispose();

    /// <summary>A line ends with a line feed, a carriage return, or both.</summary>
    public static int CountLineEnds(ReadOnlySpan<byte> text)
    {
        int lineFeeds = text.Count((byte)'\n');
        int returns = text.Count((byte)'\r');
        int pairs = returns > 0 ? text.Count("\r\n"u8) : 0;
        return lineFeeds + returns - pairs;
    }

    /// <summary>
    /// Finds the record, or the filler, that <paramref name="text"/> starts with. It consumes nothing if it needs more
    /// text.
    /// </summary>
    /// <param name="text">The text that has not been scanned.</param>
    /// <param name="isAll">Whether it reaches the end of the file.</param>
    protected abstract Step Scan(ReadOnlySpan<byte> text, bool isAll);

    /// <summary>
    /// An error in the following batch is kept for later, so that the first error in the file is the one reported.
    /// </summary>
    private void ReadAhead()
    {
        if (_isFollowingReady || _followingFailure is not null)
        {
            return;
        }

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
        _following.Records.Clear();
        ScanBuffer();
        while (_following.Records.Count == 0 && !_hasReadAll)
        {
            Fill();
            ScanBuffer();
        }

        _following.Buffer = _buffer;
        _following.BytesRead = _bytesBeforeBuffer + _start;
        _isFollowingReady = true;
    }

    /// <summary>Adds the whole records that the buffer holds to the following batch, until that is full.</summary>
    private void ScanBuffer()
    {
        var records = _following.Records;
        int scannedFrom = _start;
        long firstLine = Line;
        while (records.Count < _mostRecords)
        {
            var step = Scan(_buffer.AsSpan(_start.._end), _hasReadAll);
            if (step.Consumed <= 0)
            {
                break;
            }

            if (step.Length > 0 && Line >= FirstLine)
            {
                records.Add((_start, step.Length, Line));
            }

            _start += step.Consumed;
            Line += step.LineEnds;
        }

        context.RequireDecodable(_buffer.AsSpan(scannedFrom.._start), firstLine);
    }

    /// <summary>Moves the unfinished record to the start of a buffer, and reads more text after it.</summary>
    private void Fill()
    {
        int kept = _end - _start;
        if (kept >= Limits.RecordBytes)
        {
            throw context.ErrorAt(
                Line,
                $"the row is longer than the limit of {Limits.RecordBytes >> 20} MB. "
                    + "Check for a quote or bracket that is never closed."
            );
        }

        byte[] buffer = TakeFreeBuffer(NextBufferLength(kept));
        _buffer.AsSpan(_start, kept).CopyTo(buffer);
        _buffer = buffer;
        _bytesBeforeBuffer += _start;
        _start = 0;
        _end = kept + _text.ReadAtLeast(buffer.AsSpan(kept), buffer.Length - kept, throwOnEndOfStream: false);
        _hasReadAll = _end < buffer.Length;
    }

    private int NextBufferLength(int kept)
    {
        bool holdsLongRecord = kept > _buffer.Length / 2;
        bool isBelowUsualSize = _buffer.Length < (IsPreview ? FirstBufferBytes : BatchBytes);
        if (!holdsLongRecord && !isBelowUsualSize)
        {
            return _buffer.Length;
        }

        int growth = _buffer.Length < BatchBytes ? FastGrowth : SlowGrowth;
        return Math.Clamp(_buffer.Length * growth, FirstBufferBytes, Limits.RecordBytes);
    }

    /// <summary>A buffer of at least this length, which the current batch does not use.</summary>
    private byte[] TakeFreeBuffer(int length)
    {
        byte[] free = _buffer;
        if (_buffer == _batch.Buffer)
        {
            free = _spareBuffer;
            _spareBuffer = _buffer;
        }

        return free.Length >= length ? free : GC.AllocateUninitializedArray<byte>(length);
    }

    /// <summary>What one scan found at the start of the text.</summary>
    /// <param name="Consumed">The bytes of the record and of what closes it, or 0 if more text is needed.</param>
    /// <param name="Length">The bytes of the record alone, or 0 for filler.</param>
    /// <param name="LineEnds">The line ends among the bytes consumed.</param>
    protected readonly record struct Step(int Consumed, int Length, int LineEnds);

    private sealed class Batch
    {
        public List<(int Start, int Length, long Line)> Records { get; } = [];

        /// <summary>Null once the records are no longer in use.</summary>
        public byte[]? Buffer { get; set; }

        public long BytesRead { get; set; }

        /// <summary>From the start of the first record to the end of the last.</summary>
        public int Bytes => Records[^1].Start + Records[^1].Length - Records[0].Start;
    }
}

/// <summary>A copy of one of a file's first records, and the line on which it starts.</summary>
internal sealed record SampleRecord(byte[] Text, long Line);

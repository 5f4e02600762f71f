using System.Buffers;

namespace RandSketch.Formats;

/// <summary>
/// A file's first value, with each long array, object and string cut to its start. It shows the whole layout of a file
/// that is larger than memory, and knows where each part lies in that file.
/// </summary>
internal sealed class JsonSkeleton
{
    private const int MostItems = 16;
    private const int MostMembers = 256;

    // A multiple of 32, so that Base64 is cut between two numbers.
    private const int MostLetters = 64 << 10;

    // A pipe is held in memory up to here, and then copied to a file.
    private const int LongestPreview = 32 << 20;

    private static readonly SearchValues<byte> Marks = SearchValues.Create("[]{}\"\\"u8);

    private readonly ReadContext _context;
    private readonly List<byte> _kept = [];
    private readonly List<(int At, long Shift)> _cuts = [];

    // For each open bracket or quote, how many more children or letters are kept.
    private readonly Stack<int> _room = [];
    private int _cutDepth;
    private bool _isInString;
    private bool _isEscaped;

    public JsonSkeleton(ReadContext context)
    {
        _context = context;
        int start = JsonRecordReader.SkipFiller(context.PreviewText(Limits.StreamBufferBytes));
        _cuts.Add((-1, start));
        if (Abridge(start) is { } end)
        {
            var rest = Pieces(end, long.MaxValue).Select(piece => piece.ToArray());
            IsFollowed = rest.FirstOrDefault() is { } next && JsonRecordReader.SkipFiller(next) < next.Length;
        }

        Root = new(_kept.ToArray());
    }

    public JsonPart Root { get; }

    /// <summary>Whether more follows the first value, as in JSON Lines.</summary>
    public bool IsFollowed { get; }

    public long StartOf(JsonPart part) => InFile(part.Offset);

    /// <summary>The whole text of a part. Each piece is valid until the next.</summary>
    public IEnumerable<ReadOnlyMemory<byte>> TextOf(JsonPart part) =>
        Pieces(StartOf(part), InFile(part.Offset + part.Text.Length));

    /// <summary>All the items of an array.</summary>
    public IEnumerable<JsonPart> ItemsOf(JsonPart array) =>
        new JsonOutline(JsonContainer.Array, Start: 1).Rows(
            _context with
            {
                OpenRewritten = _ => new GeneratedStream(TextOf(array)),
            }
        );

    private long InFile(int offset) => offset + _cuts.FindLast(cut => cut.At < offset).Shift;

    private IEnumerable<ReadOnlyMemory<byte>> Pieces(long start, long end)
    {
        using var text = _context.OpenText(preview: true);
        long at = text.CanSeek ? start : 0;
        if (text.CanSeek)
        {
            text.Position += start;
        }

        byte[] buffer = new byte[Limits.StreamBufferBytes];
        for (int count = 1; count > 0 && at < end; at += count)
        {
            var piece = buffer.AsMemory(0, (int)Math.Min(buffer.Length, (at < start ? start : end) - at));
            count = text.ReadAtLeast(piece.Span, piece.Length, throwOnEndOfStream: false);
            if (at >= start)
            {
                yield return piece[..count];
            }
        }
    }

    /// <summary>Returns where the value ends, or null if it was not followed to its end.</summary>
    private long? Abridge(long position)
    {
        foreach (var piece in Pieces(position, _context.Source.CanReread ? long.MaxValue : LongestPreview))
        {
            _context.Run.Cancellation.ThrowIfCancellationRequested();
            if (Take(piece.Span, position) is { } end)
            {
                return end;
            }

            // The rows of a long array or keyed store are left to the pass that reads them.
            position += piece.Length;
            bool holdsRows = _cutDepth == 1 && (_kept[0] == '[' || position >= LongestPreview);
            if (holdsRows || _room.Count > Limits.Nesting || _kept.Count > Limits.RecordBytes)
            {
                return null;
            }
        }

        if (_context.Source.CanReread || position < LongestPreview)
        {
            return null;
        }

        _context.Source.Spool(_context.Run);
        return Abridge(position);
    }

    private long? Take(ReadOnlySpan<byte> piece, long position)
    {
        for (int at = 0; at < piece.Length && _room.Count <= Limits.Nesting + 1; at++)
        {
            int skipped = _cutDepth > 0 && !_isEscaped ? piece[at..].IndexOfAny(Marks) : 0;
            if (skipped < 0)
            {
                break;
            }

            at += skipped;
            Take(piece[at], position + at);
            if (_room.Count == 0)
            {
                return position + at + 1;
            }
        }

        return null;
    }

    private void Take(byte letter, long position)
    {
        if (_isEscaped || (_isInString && letter == '\\'))
        {
            _isEscaped = !_isEscaped;
        }
        else if (!_isInString && (char)letter is '"' or '[' or '{')
        {
            _isInString = letter == '"';
            _room.Push(
                _isInString ? MostLetters + 1
                : letter == '[' ? MostItems
                : MostMembers
            );
        }
        else if (_room.Count > 0 && (_isInString ? letter == '"' : (char)letter is ']' or '}'))
        {
            if (_cutDepth == _room.Count)
            {
                _cuts.Add((_kept.Count, position - _kept.Count));
                _cutDepth = 0;
            }

            _isInString = false;
            _room.Pop();
        }
        else if (_cutDepth == 0 && (_isInString || letter == ',') && _room.TryPop(out int room))
        {
            _room.Push(room - 1);
            _cutDepth = room == 1 ? _room.Count : 0;
        }

        if (_cutDepth == 0)
        {
            _kept.Add(letter);
        }
    }
}

namespace RandSketch.Formats;

/// <summary>A dataset with one axis, read a slice at a time.</summary>
internal sealed class Hdf5Sequence : ElementSequence
{
    // Each call into the library has a fixed cost. Few texts are taken at once, since one may be long.
    private const int NumbersPerSlice = 1 << 16;
    private const int TextsPerSlice = 256;

    private readonly Hdf5Dataset _dataset;
    private readonly Queue<string?> _texts = new();
    private long _fetched;
    private double _textBytes;

    // The stored numbers from _start to _end have been fetched but not yet taken.
    private byte[] _stored = [];
    private int _start;
    private int _end;

    public Hdf5Sequence(ReadContext context, Hdf5Dataset dataset)
        : base(context, dataset.Path)
    {
        _dataset = dataset;
        Count = dataset.Shape is [long length] ? length : throw dataset.Problem("should have one axis");
    }

    public override long Count { get; }

    public override bool IsText => _dataset.IsText;

    public override StoredType Type => _dataset.Type;

    protected override Span<byte> ReadStored(int elements)
    {
        int size = Type.Size;
        if (_end - _start < elements * size)
        {
            // What is left of the last slice is fetched again.
            _fetched -= (_end - _start) / size;
            int count = (int)Math.Min(NumbersPerSlice, Count - _fetched);
            Array.Resize(ref _stored, Math.Max(_stored.Length, count * size));
            _dataset.Read(_stored, [_fetched], [count]);
            _fetched += count;
            _start = 0;
            _end = count * size;
        }

        _start += elements * size;
        return _stored.AsSpan(_start - (elements * size), elements * size);
    }

    protected override string? ReadText()
    {
        if (_texts.Count == 0)
        {
            int count = (int)Math.Min(TextsPerSlice, Count - _fetched);
            RequireModestTexts((double)count * _dataset.ElementBytes);
            foreach (string? text in _dataset.ReadTexts(_fetched, count))
            {
                _texts.Enqueue(text);
                _textBytes += text?.Length ?? 0;
            }

            // Every element could point at one long text.
            RequireModestTexts(_textBytes);
            _fetched += count;
        }

        return _texts.Dequeue();
    }

    private void RequireModestTexts(double bytes) =>
        Limits.RequireModestExpansion(Context, bytes, $"the text of dataset {Wording.Quote(Name)}", "It is damaged.");
}

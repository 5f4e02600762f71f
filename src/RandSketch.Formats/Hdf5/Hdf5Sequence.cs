namespace RandSketch.Formats;

/// <summary>A dataset with one axis, read a slice at a time.</summary>
internal sealed class Hdf5Sequence(ReadContext context, Hdf5Dataset dataset) : ElementSequence(context, dataset.Path)
{
    // Each call into the library has a fixed cost. Few texts are taken at once, since one may be long.
    private const int TextsPerSlice = 256;

    private string?[] _texts = [];
    private double _textBytes;

    public override long Count { get; } =
        dataset.Shape is [long length] ? length : throw dataset.Problem("should have one axis");

    public override bool IsText => dataset.IsText;

    public override StoredType Type => dataset.Type;

    protected override void ReadStored(byte[] stored, long first) =>
        dataset.Read(stored, [first], [stored.Length / Type.Size]);

    protected override string? ReadText(long position)
    {
        if (position % TextsPerSlice == 0)
        {
            int count = (int)Math.Min(TextsPerSlice, Count - position);
            RequireModestTexts((double)count * dataset.ElementBytes);
            _texts = dataset.ReadTexts(position, count);

            // Every element could point at one long text.
            _textBytes += _texts.Sum(text => (double)(text?.Length ?? 0));
            RequireModestTexts(_textBytes);
        }

        return _texts[position % TextsPerSlice];
    }

    private void RequireModestTexts(double bytes) =>
        Limits.RequireModestExpansion(Context, bytes, $"the text of dataset {Wording.Quote(Name)}", "It is damaged.");
}

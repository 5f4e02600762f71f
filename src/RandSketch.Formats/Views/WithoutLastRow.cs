namespace RandSketch.Formats;

/// <summary>Leaves out a file's last row, which holds its totals.</summary>
internal sealed class WithoutLastRow : MatrixReader
{
    private readonly MatrixReader _whole;

    public WithoutLastRow(MatrixReader whole)
        : base(whole)
    {
        _whole = whole;
        KnownRows = whole.KnownRows - 1;
    }

    /// <summary>Each block's last row is held back until another block comes.</summary>
    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        Block<T>? held = null;
        foreach (var (values, identity) in _whole.Read<T>(run, withIdentity).Where(block => block.Values.Rows > 0))
        {
            if (held is { } row)
            {
                yield return row;
            }

            int last = values.Rows - 1;
            held = new(values.Slice(last, 1).Copy(run), identity?[last..]);
            yield return new(values.Slice(0, last), identity?[..last]);
        }
    }
}

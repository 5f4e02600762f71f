namespace RandSketch.Formats;

/// <summary>
/// Holds what the Parquet library writes, until it is moved to the output. So a pipe has a position, a full disk is
/// met outside native code, and a run that fails writes no footer.
/// </summary>
internal sealed class CountedOutput : MemoryStream
{
    private long _moved;

    public override long Position
    {
        get => _moved + base.Position;
        set => throw new NotSupportedException();
    }

    public void MoveTo(Stream output)
    {
        WriteTo(output);
        _moved += Length;
        SetLength(0);
    }
}

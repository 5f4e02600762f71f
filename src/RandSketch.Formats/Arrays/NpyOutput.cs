namespace RandSketch.Formats;

/// <summary>A .npy file being written. Its header counts the rows, so room is left and it is written last.</summary>
internal sealed class NpyOutput
{
    private readonly Stream _output;

    public NpyOutput(OutputFile output)
    {
        _output = output.Stream;
        Body = _output.CanSeek ? _output : output.CreateScratch();
        Body.Position = NpyHeader.WrittenLength;
    }

    /// <summary>Where the numbers go: the output itself, or a scratch file if the output cannot seek.</summary>
    public Stream Body { get; }

    public void Finish(string descriptor, long[] shape, RunOptions run)
    {
        Body.Position = 0;
        Body.Write(NpyHeader.Write(descriptor, shape));
        if (Body != _output)
        {
            ScratchFile.CopyWhole(Body, _output, run);
        }
    }
}

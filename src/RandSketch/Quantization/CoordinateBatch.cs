namespace RandSketch;

/// <summary>Working memory for a batch of residuals and their coordinates, padded as the lane kernels need.</summary>
internal readonly struct CoordinateBatch : IDisposable
{
    private readonly Scratch<float> _memory;

    public CoordinateBatch(Codec codec)
    {
        int rows = codec.BatchRows;
        int stride = LaneTranspose.Pad(codec.Space.Dimension);
        _memory = new(2L * rows * stride);
        var both = _memory.AsMatrix(2 * rows, stride);
        Residuals = both.Window(0, 0, rows, codec.Axes.Inputs);
        Coordinates = both.Window(rows, 0, rows, codec.Axes.Outputs);
    }

    public RawMatrix<float> Residuals { get; }

    public RawMatrix<float> Coordinates { get; }

    public void Dispose() => _memory.Dispose();
}

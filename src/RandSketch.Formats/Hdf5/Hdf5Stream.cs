using PureHDF;

namespace RandSketch.Formats;

/// <summary>Keeps the numbers of datasets outside the meter, and notes where the last ones lay.</summary>
internal sealed class Hdf5Stream(InputSource source, CancellationToken cancellation)
    : MeteredStream(source, cancellation),
        IDatasetStream
{
    public long? LastDataAt { get; set; }

    public void ReadDataset(Span<byte> buffer)
    {
        LastDataAt = Position;
        Renew();
        ReadExactly(buffer);
    }
}

using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using ParquetSharp.IO;

namespace RandSketch.Formats;

/// <summary>The file as the library sees it: with our footer, and perhaps without some pages.</summary>
/// <param name="source">The file.</param>
/// <param name="footer">Stands in for the stored footer.</param>
/// <param name="onFailure">Gets the error of a failing disk, which the library would pass on as mere text.</param>
internal sealed class ParquetInput(InputSource source, ParquetFooter footer, Action<ExceptionDispatchInfo> onFailure)
    : SeekableStream(source.Length)
{
    private GCHandle<ManagedRandomAccessFile> _wrapper;

    /// <summary>Bytes to leave out. The library starts within a chunk only if the earlier pages are gone.</summary>
    public (long Start, long End) Hidden { get; set; }

    /// <summary>
    /// What the library reads through. Finalizers may call it in any order, and a call after it was collected would end
    /// the process. So it is kept until native code closes this stream, which is its last call.
    /// </summary>
    public ManagedRandomAccessFile Wrap()
    {
        _wrapper = new(new(this));
        return _wrapper.Target;
    }

    public override int Read(Span<byte> buffer)
    {
        bool isBefore = Position < Hidden.Start;
        long from = isBefore ? Position : Position + Hidden.End - Hidden.Start;
        long end = isBefore ? Hidden.Start : Length;
        buffer = buffer[..(int)Math.Clamp(end - from, 0, buffer.Length)];
        try
        {
            source.ReadExactly(buffer, from);
        }
        catch (Exception exception)
        {
            onFailure(ExceptionDispatchInfo.Capture(exception));
            throw;
        }

        long first = Math.Max(from, footer.Start);
        long count = Math.Min(from + buffer.Length, footer.Start + footer.Bytes.Length) - first;
        if (count > 0)
        {
            footer.Bytes.AsSpan((int)(first - footer.Start), (int)count).CopyTo(buffer[(int)(first - from)..]);
        }

        Position += buffer.Length;
        return buffer.Length;
    }

    protected override void Dispose(bool disposing)
    {
        _wrapper.Dispose();
        base.Dispose(disposing);
    }
}

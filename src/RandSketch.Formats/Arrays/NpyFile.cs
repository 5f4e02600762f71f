using System.Numerics;

namespace RandSketch.Formats;

internal static class NpyFile
{
    public static MatrixReader Open(ReadContext context)
    {
        using var content = context.Source.OpenContent();
        var layout = NpyHeader.Read(context, content).ToLayout(context);
        var reader = new ArrayReader(context, MatrixFormat.Npy, layout);
        if (context.Source.Length - layout.Offset - (layout.Count * layout.Type.Size) is > 0 and var extra)
        {
            context.Note(
                $"{extra:F0} bytes follow the array and were not read. Repeated calls of np.save on one file leave further arrays there."
            );
        }

        return reader;
    }
}

internal sealed class NpyWriter<T> : FormatWriter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Stream _body;

    public NpyWriter(WriteContext context)
        : base(context)
    {
        _body = context.Output.Stream.CanSeek ? context.Output.Stream : context.Output.CreateScratch();
        _body.Position = NpyHeader.WrittenLength;
    }

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run) =>
        WriteRaw(_body, block.ToDense());

    public override void Finish(RunOptions run)
    {
        _body.Position = 0;
        _body.Write(NpyHeader.Write(NpyHeader.DescriptorOf<T>(), Rows, Context.Columns));
        if (_body != Context.Output.Stream)
        {
            Append(_body, Context.Output.Stream, run);
        }
    }
}

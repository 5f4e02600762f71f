using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Writes one format. It gets finite rows in blocks of a few megabytes.</summary>
internal abstract class FormatWriter<T>(WriteContext context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The rows written before the current block.</summary>
    public long Rows { get; set; }

    /// <summary>If false, every block is dense.</summary>
    public virtual bool TakesSparseRows => false;

    protected WriteContext Context => context;

    /// <summary>Whether the format has room for this identity column.</summary>
    public virtual bool Keeps(int slot) => false;

    public abstract void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run);

    public virtual void Finish(RunOptions run) { }

    /// <summary>Writes the numbers row by row, as they are in memory.</summary>
    protected static void WriteRaw(Stream stream, DenseMatrix<T> block)
    {
        if (!block.TryGetSpan(out var values))
        {
            values = block.ToArray();
        }

        stream.Write(MemoryMarshal.AsBytes(values));
    }

    protected void WriteText(string text) => context.Output.Stream.Write(Encoding.UTF8.GetBytes(text));
}

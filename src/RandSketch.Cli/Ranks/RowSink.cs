using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>An output file that is opened when its width is known.</summary>
internal class RowSink<T>(Func<int, MatrixWriter<T>> create) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private MatrixWriter<T>? _writer;

    /// <summary>Opens the file now. A stream's ids are kept only for a writer that exists while it is read.</summary>
    public virtual void Start(int columns) => Writer(columns);

    public virtual void Write(DenseMatrix<T> block, RunOptions run) => Writer(block.Columns).Write(block, run);

    /// <summary>Call once all of this process's rows are written, and before <see cref="Commit"/>.</summary>
    public virtual void Collect(RunOptions run) { }

    /// <summary>Does <see cref="Finish"/> and then <see cref="Rename"/>.</summary>
    public void Commit() => _writer!.Commit();

    /// <summary>Completes the file under its temporary name.</summary>
    public void Finish() => _writer!.Finish();

    /// <summary>Puts the finished file in its target's place.</summary>
    public void Rename() => _writer!.Rename();

    public virtual void Dispose() => _writer?.Dispose();

    /// <summary>The file's writer, which the first call opens.</summary>
    protected MatrixWriter<T> Writer(int columns)
    {
        _writer ??= create(columns);
        return _writer;
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>A right-hand factor, packed once to multiply many blocks of rows.</summary>
internal readonly unsafe struct PackedFactor<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Scratch<T> _memory;

    public PackedFactor(DenseMatrix<T> factor, RunOptions run, bool transpose = false)
    {
        using var pinned = factor.Pin();
        var source = transpose ? Operand<T>.TransposeOf(pinned.Raw) : pinned.Raw;
        _memory = new(PackedMatrix<T>.Length(source.Rows, source.Columns));
        var packed = Packed = new(_memory.Start, source.Rows, source.Columns);
        ParallelLoop.ForRanges(source.Rows, 4096, run, (first, rows) => packed.Pack(source.Slice(first, rows), first));
    }

    public PackedMatrix<T> Packed { get; }

    /// <summary>product = rows · this.</summary>
    public void Multiply(RowMatrix<T> rows, DenseMatrix<T> product, RunOptions run)
    {
        using var target = product.Pin();
        BlockProducts.Multiply(rows, Packed, target.Raw, run);
    }

    public void Dispose() => _memory.Dispose();
}

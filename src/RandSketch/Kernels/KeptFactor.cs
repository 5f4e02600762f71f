using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>A <see cref="PackedFactor{T}"/> in memory of its own, for an owner that is never disposed.</summary>
internal sealed unsafe class KeptFactor<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] _memory;
    private readonly PackedMatrix<T> _packed;

    /// <param name="transposed">The factor's transpose.</param>
    public KeptFactor(DenseMatrix<T> transposed)
    {
        long length = PackedMatrix<T>.Length(transposed.Columns, transposed.Rows) + (Simd.CacheLine / sizeof(T));
        _memory = GC.AllocateUninitializedArray<T>(checked((int)length), pinned: true);
        _packed = new((T*)Simd.AlignUp(Unsafe.AsPointer(ref _memory[0])), transposed.Columns, transposed.Rows);
        using var source = transposed.Pin();
        _packed.Pack(Operand<T>.TransposeOf(source.Raw));
    }

    /// <summary>product = rows · this.</summary>
    public void Multiply(RowMatrix<T> rows, DenseMatrix<T> product, RunOptions run)
    {
        using var target = product.Pin();
        BlockProducts.Multiply(rows, _packed, target.Raw, run);
        GC.KeepAlive(_memory);
    }
}

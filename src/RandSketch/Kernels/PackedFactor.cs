using System.Numerics;

namespace RandSketch;

/// <summary>A right-hand factor, packed once to multiply many blocks of rows.</summary>
internal readonly unsafe struct PackedFactor<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Packing a row is only a copy, so a thread takes many at a time.
    private const int RowsPerPiece = 4096;

    private const int PieceElements = 1 << 14;

    private readonly Scratch<T> _memory;

    public PackedFactor(DenseMatrix<T> factor, RunOptions run, bool transpose = false)
    {
        using var pinned = factor.Pin();
        var source = transpose ? Operand<T>.TransposeOf(pinned.Raw) : pinned.Raw;
        _memory = new(PackedMatrix<T>.Length(source.Rows, source.Columns));
        var packed = new PackedMatrix<T>(_memory.Start, source.Rows, source.Columns);
        ParallelLoop.ForRanges(source.Rows, RowsPerPiece, run, (first, rows) =>
            packed.Pack(source.Slice(first, rows), first)
        );
        Packed = packed;
    }

    public PackedMatrix<T> Packed { get; }

    /// <summary>product = rows · this.</summary>
    public void Multiply(RowMatrix<T> rows, DenseMatrix<T> product, RunOptions run)
    {
        using var target = product.Pin();
        BlockProducts.Multiply(rows, Packed, target.Raw, run);
    }

    /// <summary>The same less a row, which comes off each piece of the product while that is in cache.</summary>
    public void Multiply(RowMatrix<T> rows, double[] less, DenseMatrix<T> product, RunOptions run)
    {
        var factor = this;
        int pieceRows = Gemm.BlockRows * (1 + (PieceElements / Gemm.BlockRows / product.Columns));
        ParallelLoop.ForRanges(rows.Rows, pieceRows, run, (first, count) =>
        {
            var piece = product.Slice(first, count);
            factor.Multiply(rows.Slice(first, count), piece, RunOptions.OneThread);
            piece.ConvertTo(piece, RunOptions.OneThread, shift: less);
        });
    }

    public void Dispose() => _memory.Dispose();
}

using System.Numerics;

namespace RandSketch;

/// <summary>
/// Dense rows, centred so that a common offset does not cancel their distances away, and multiplied by GEMM.
/// </summary>
internal sealed unsafe class DenseGramPanel<T> : GramPanel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DenseMatrix<T> _rows;
    private readonly DenseMatrix<float> _centered;
    private readonly double[] _center;

    public DenseGramPanel(
        DenseMatrix<T> rows,
        double resolution,
        bool mayUseInPlace,
        RunOptions run,
        double[]? lengths = null
    )
        : base(
            rows,
            Math.Min(rows.Columns, Gemm.DepthChunk) + (rows.Columns / Gemm.DepthChunk),
            resolution,
            run,
            lengths: lengths
        )
    {
        _rows = rows;
        if (mayUseInPlace && rows is DenseMatrix<float> single && IsSafeInPlace())
        {
            _centered = single;
            _center = new double[rows.Columns];
            Scale = 1;
            for (int row = 0; row < rows.Rows; row++)
            {
                SetScreenedLength(Norms, row, Norms.Lengths[row]);
            }

            return;
        }

        _centered = DenseMatrix<float>.Uninitialized(rows.Rows, rows.Columns);
        _center = TypicalRow.Of(rows);
        using var centered = _centered.Pin();
        ParallelLoop.ForRanges(rows.Rows, 64, run, (first, count) =>
            CenterRowsInto(rows, first, centered.Raw.Slice(first, count), Norms)
        );
    }

    public override GramTile CreateTile(RowMatrix<T> rows) => new Tile(this, rows.ToDense());

    /// <summary>
    /// The screening is right either way. It is quick only if squares fit in float32, and no offset swamps the
    /// distances.
    /// </summary>
    private bool IsSafeInPlace()
    {
        const int PairsTried = 8;
        const double ShortestShare = 0.1;
        return Scale is > 1e-6 and < 1e6
            && Enumerable
                .Range(1, Math.Min(PairsTried, _rows.Rows - 1))
                .All(row => Distances.Between(_rows, row - 1, _rows, row) >= ShortestShare * Norms.Lengths[row]);
    }

    private void CenterRowsInto(DenseMatrix<T> rows, int first, RawMatrix<float> target, RowNorms norms)
    {
        using var source = rows.Pin();
        fixed (double* center = _center)
        {
            for (int row = 0; row < target.Rows; row++)
            {
                Vectors.Convert(source.Raw[first + row], center, Scale, target[row], target.Columns);
                SetScreenedLength(norms, first + row, Distances.Length<float>(target.Row(row)));
            }
        }
    }

    private sealed class Tile : GramTile
    {
        private readonly DenseGramPanel<T> _panel;
        private readonly DenseMatrix<T> _rows;
        private readonly Scratch<float> _memory;
        private readonly PackedMatrix<float> _packed;

        public Tile(DenseGramPanel<T> panel, DenseMatrix<T> rows)
            : base(new(rows.Rows))
        {
            _panel = panel;
            _rows = rows;
            _memory = new(PackedMatrix<float>.Length(rows.Columns, rows.Rows));
            _packed = new(_memory.Start, rows.Columns, rows.Rows);
            MeasureLengths(rows, 0, rows.Rows, Norms);
            int width = PackedMatrix<float>.PanelWidth;
            using var strip = new Scratch<float>((long)Math.Min(width, rows.Rows) * rows.Columns);
            for (int first = 0; first < rows.Rows; first += width)
            {
                var centered = strip.AsMatrix(Math.Min(width, rows.Rows - first), rows.Columns);
                panel.CenterRowsInto(rows, first, centered, Norms);
                _packed.ColumnSlice(first, centered.Rows).Pack(Operand<float>.TransposeOf(centered));
            }
        }

        public override void Multiply(int firstRow, RawMatrix<float> products)
        {
            using var left = _panel._centered.Pin();
            Gemm.Multiply(left.Raw.Slice(firstRow, products.Rows), _packed, products);
        }

        public override double Distance(int panelRow, int tileRow) =>
            Distances.Between(_panel._rows, panelRow, _rows, tileRow);

        public override void Dispose() => _memory.Dispose();
    }
}

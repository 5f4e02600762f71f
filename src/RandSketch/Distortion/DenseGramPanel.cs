using System.Numerics;

namespace RandSketch;

/// <summary>Dense rows, centred so that a common offset does not cancel their distances away, and multiplied by GEMM.</summary>
internal sealed unsafe class DenseGramPanel<T> : GramPanel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Any centre gives right answers, so the mean of a few rows will do.
    private const int CentreRows = 64;

    private readonly DenseMatrix<T> _rows;
    private readonly DenseMatrix<float> _centred;
    private readonly double[] _centre;

    public DenseGramPanel(DenseMatrix<T> rows, double resolution, RunOptions run)
        : base(rows, Math.Min(rows.Columns, Gemm.DepthChunk) + (rows.Columns / Gemm.DepthChunk), resolution, run)
    {
        (_rows, _centred, _centre) = (rows, DenseMatrix<float>.Uninitialized(rows.Rows, rows.Columns), Centre(rows));
        using var centred = _centred.Pin();
        ParallelLoop.ForRanges(rows.Rows, 64, run, (first, count) => CentreRowsInto(rows, first, centred.Raw.Slice(first, count), Norms));
    }

    public override GramTile CreateTile(RowMatrix<T> rows) => new Tile(this, rows.ToDense());

    private static double[] Centre(DenseMatrix<T> rows)
    {
        int count = Math.Min(CentreRows, rows.Rows);
        double[] centre = new double[rows.Columns];
        using var pinned = rows.Pin();
        using var share = new Scratch<double>(rows.Columns);
        fixed (double* sum = centre)
        {
            for (long i = 0; i < count; i++)
            {
                Vectors.Convert(pinned.Raw[(int)(i * rows.Rows / count)], null, 1.0 / count, share.Start, rows.Columns);
                Vectors.AddScaled(1, share.Start, sum, rows.Columns);
            }
        }

        return centre;
    }

    private void CentreRowsInto(DenseMatrix<T> rows, int first, RawMatrix<float> target, RowNorms norms)
    {
        using var source = rows.Pin();
        fixed (double* centre = _centre)
        {
            for (int row = 0; row < target.Rows; row++)
            {
                Vectors.Convert(source.Raw[first + row], centre, Scale, target[row], target.Columns);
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
            : base(rows.Rows)
        {
            (_panel, _rows, _memory) = (panel, rows, new(PackedMatrix<float>.Length(rows.Columns, rows.Rows)));
            _packed = new(_memory.Start, rows.Columns, rows.Rows);
            MeasureLengths(rows, 0, rows.Rows, Norms);
            int width = PackedMatrix<float>.PanelWidth;
            using var strip = new Scratch<float>((long)Math.Min(width, rows.Rows) * rows.Columns);
            for (int first = 0; first < rows.Rows; first += width)
            {
                var centred = strip.AsMatrix(Math.Min(width, rows.Rows - first), rows.Columns);
                panel.CentreRowsInto(rows, first, centred, Norms);
                _packed.ColumnSlice(first, centred.Rows).Pack(Operand<float>.TransposeOf(centred));
            }
        }

        public override void Multiply(int firstRow, RawMatrix<float> products)
        {
            using var left = _panel._centred.Pin();
            Gemm.Multiply(left.Raw.Slice(firstRow, products.Rows), _packed, products);
        }

        public override double Distance(int panelRow, int tileRow) => Distances.Between(_panel._rows, panelRow, _rows, tileRow);

        public override void Dispose() => _memory.Dispose();
    }
}

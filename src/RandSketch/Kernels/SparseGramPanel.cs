using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Sparse rows, multiplied through an inverted index of each tile, so that time and memory follow the entries.
/// </summary>
internal sealed unsafe class SparseGramPanel<T> : GramPanel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SparseMatrix<T> _rows;

    /// <summary>The products are summed in double, and rounded once.</summary>
    public SparseGramPanel(SparseMatrix<T> rows, double resolution, RunOptions run)
        : base(rows, roundings: 2, resolution, run)
    {
        _rows = rows;
        SetScreenedLengths(Norms);
    }

    public override GramTile CreateTile(RowMatrix<T> rows) => new Tile(this, (SparseMatrix<T>)rows);

    private void SetScreenedLengths(RowNorms norms)
    {
        for (int row = 0; row < norms.Lengths.Length; row++)
        {
            SetScreenedLength(norms, row, norms.Lengths[row] * Scale);
        }
    }

    private sealed class Tile : GramTile
    {
        private readonly SparseGramPanel<T> _panel;
        private readonly SparseMatrix<T> _rows;

        // The columns that the tile uses, numbered as they first appear, and for each the rows that hold it.
        private readonly Dictionary<int, int> _usedColumns = [];
        private readonly SparseMatrix<double> _holders;

        public Tile(SparseGramPanel<T> panel, SparseMatrix<T> rows)
            : base(new(rows.Rows))
        {
            _panel = panel;
            _rows = rows;
            MeasureLengths(rows, 0, rows.Rows, Norms);
            panel.SetScreenedLengths(Norms);
            long[] starts = new long[rows.Rows + 1];
            int[] numbers = new int[rows.StoredEntries];
            double[] scaled = new double[rows.StoredEntries];
            int at = 0;
            for (int row = 0; row < rows.Rows; row++)
            {
                var columns = rows.RowIndices(row);
                var values = rows.RowValues(row);
                for (int i = 0; i < columns.Length; i++)
                {
                    _usedColumns.TryAdd(columns[i], _usedColumns.Count);
                    numbers[at] = _usedColumns[columns[i]];
                    scaled[at] = double.CreateTruncating(values[i]) * panel.Scale;
                    at++;
                }

                starts[row + 1] = at;
            }

            // Transposing is the one operation that does not need a row's columns in order.
            _holders = SparseMatrix<double>.Trusted(_usedColumns.Count, starts, numbers, scaled).Transposed();
        }

        [MethodImpl(Compile.Hot)]
        public override void Multiply(int firstRow, RawMatrix<float> products)
        {
            using var memory = new Scratch<double>(_rows.Rows);
            double* sums = memory.Start;
            for (int row = 0; row < products.Rows; row++)
            {
                memory.Span.Clear();
                var columns = _panel._rows.RowIndices(firstRow + row);
                var values = _panel._rows.RowValues(firstRow + row);
                for (int i = 0; i < columns.Length; i++)
                {
                    if (_usedColumns.TryGetValue(columns[i], out int number))
                    {
                        double value = double.CreateTruncating(values[i]) * _panel.Scale;
                        var holders = _holders.RowIndices(number);
                        var held = _holders.RowValues(number);
                        for (int h = 0; h < holders.Length; h++)
                        {
                            sums[holders[h]] += value * held[h];
                        }
                    }
                }

                Vectors.Convert(sums, null, 1, products[row], _rows.Rows);
            }
        }

        public override double Distance(int panelRow, int tileRow) =>
            Distances.Between(_panel._rows, panelRow, _rows, tileRow);

        public override void Dispose() { }
    }
}

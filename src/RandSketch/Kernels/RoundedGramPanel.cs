using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Dense rows, centred, brought to one length and rounded to 16 bits. Their products come sooner than in float32, with
/// a wider error bound. So this suits rows that are seldom close to one another.
/// </summary>
internal sealed unsafe class RoundedGramPanel<T> : GramPanel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // No entry can then pass 16 bits, and no product 32.
    private const double WholeLength = 32000;

    // The bound takes every entry's rounding at its worst. Real errors are usually √d times smaller, which is a margin
    // of its own, so less is asked here than of float32.
    private const float Margin = 10;

    // Smaller panels do not repay the rounding, and narrower rows are not bound by their products. Wider ones would
    // have too wide a bound.
    private const int FewestRows = 2048;
    private const int FewestColumns = 96;
    private const int MostColumns = 4096;

    // A close pair is measured directly, which costs as much as screening a few dozen. So of this many pairs, one may
    // be close.
    private const int PairsTried = 128;

    // A shorter row is taken for zeros. The smallest error of any row covers that.
    private const double ShortestRounded = 1e-19;

    private readonly DenseMatrix<T> _rows;
    private readonly double[] _center;
    private readonly DenseMatrix<float> _words;
    private readonly float[] _units;

    public RoundedGramPanel(DenseMatrix<T> rows, double resolution, RunOptions run)
        : base(rows, RoundingsOf(rows.Columns), resolution, run, Margin)
    {
        _rows = rows;
        _center = TypicalRow.Of(rows);
        _words = new(rows.Rows + PairTile.Rows, WordsPerRow);
        _units = new float[rows.Rows];
        ParallelLoop.ForRanges(rows.Rows, ParallelLoop.RowsPerPiece, run, (first, count) =>
            Round(rows, first, _words.Slice(first, count), _units, Norms)
        );
    }

    private int WordsPerRow => (_rows.Columns + 1) / 2;

    public static bool Suits(DenseMatrix<T> rows)
    {
        if (rows.Rows < FewestRows || rows.Columns is < FewestColumns or > MostColumns)
        {
            return false;
        }

        double[] center = TypicalRow.Of(rows);
        var sample = rows.Pick(Spacing.Even(rows.Rows, PairsTried + 1))
            .ToDense()
            .Converted<T, double>(RunOptions.OneThread);
        double closeShare = Math.Sqrt(Margin * RoundingsOf(rows.Columns) * ElementType.Roundoff<float>());
        double LengthOf(int row) => Distances.Between<double>(sample.Row(row), center);
        bool IsClose(int row) =>
            Distances.Between(sample, row, sample, row + 1)
            <= closeShare * double.Hypot(LengthOf(row), LengthOf(row + 1));
        return Enumerable.Range(0, PairsTried).Count(IsClose) <= 1;
    }

    public override GramTile CreateTile(RowMatrix<T> rows) => new Tile(this, rows.ToDense());

    /// <summary>
    /// Rounding moves a row by a share e of its length, at most √d/2 whole units. Twice a product is then off by
    /// (2e + e²)·(‖x‖² + ‖y‖²). This is that share, with a little to spare, in roundings of float32.
    /// </summary>
    private static int RoundingsOf(int columns) =>
        (int)Math.Ceiling(1.02 * Math.Sqrt(columns) / WholeLength / ElementType.Roundoff<float>());

    /// <summary>
    /// Fills the words, and from <paramref name="first"/> on the norms and the size of one whole unit.
    /// </summary>
    private void Round(DenseMatrix<T> rows, int first, DenseMatrix<float> words, float[] units, RowNorms norms)
    {
        using var source = rows.Pin();
        using var target = words.Pin();
        using var centered = new Scratch<float>(rows.Columns);
        fixed (double* center = _center)
        {
            for (int row = 0; row < words.Rows; row++)
            {
                Vectors.Convert(source.Raw[first + row], center, Scale, centered.Start, rows.Columns);
                double length = Distances.Length<float>(centered.Span);
                SetScreenedLength(norms, first + row, length);
                float factor = length < ShortestRounded ? 0 : (float)(WholeLength / length);
                double along = RoundRow(centered.Span, factor, new(target.Raw[row], 2 * WordsPerRow));

                // Equal entries all round one way. This unit keeps the row's product with itself, which undoes that.
                units[first + row] = along > 0 ? (float)(length * length / along) : 0;
            }
        }
    }

    /// <summary>Returns the inner product of the values and the whole numbers.</summary>
    [MethodImpl(Compile.Hot)]
    private static double RoundRow(ReadOnlySpan<float> values, float factor, Span<short> whole)
    {
        int lanes = Vector<float>.Count;
        double along = 0;
        int i = 0;
        for (; i + (2 * lanes) <= values.Length; i += 2 * lanes)
        {
            var low = Vector.ConvertToInt32Native(Vector.Round(new Vector<float>(values[i..]) * factor));
            var high = Vector.ConvertToInt32Native(Vector.Round(new Vector<float>(values[(i + lanes)..]) * factor));
            Vector.Narrow(low, high).CopyTo(whole[i..]);
            along += Vector.Sum(
                (Vector.ConvertToSingle(low) * new Vector<float>(values[i..]))
                    + (Vector.ConvertToSingle(high) * new Vector<float>(values[(i + lanes)..]))
            );
        }

        for (; i < values.Length; i++)
        {
            whole[i] = (short)MathF.Round(values[i] * factor);
            along += values[i] * whole[i];
        }

        whole[i..].Clear();
        return along;
    }

    private sealed class Tile : GramTile
    {
        private readonly RoundedGramPanel<T> _panel;
        private readonly DenseMatrix<T> _rows;
        private readonly float[] _units;

        // A strip for each few rows, with one of them to a column.
        private readonly Scratch<float> _strips;

        public Tile(RoundedGramPanel<T> panel, DenseMatrix<T> rows)
            : base(new(rows.Rows))
        {
            _panel = panel;
            _rows = rows;
            int width = PairTile.Columns;
            int depth = panel.WordsPerRow;
            _units = new float[(rows.Rows + width - 1) / width * width];
            _strips = new((long)_units.Length * depth);
            MeasureLengths(rows, 0, rows.Rows, Norms);

            using var words = new Scratch<float>((long)width * depth);
            for (int first = 0; first < rows.Rows; first += width)
            {
                int count = Math.Min(width, rows.Rows - first);
                panel.Round(rows, first, words.AsDenseMatrix(count, depth), _units, Norms);
                Transposition.Copy(
                    words.AsMatrix(count, depth),
                    new(_strips.Start + ((long)first * depth), depth, count, width)
                );
            }
        }

        /// <summary>The products' rows must have room for whole strips.</summary>
        public override void Multiply(int firstRow, RawMatrix<float> products)
        {
            using var left = _panel._words.Pin();
            var loop = new ProductLoop(this, left.Raw.Slice(firstRow, products.Rows), firstRow, products);
            Simd.Run<float, ProductLoop>(ref loop);
        }

        public override double Distance(int panelRow, int tileRow) =>
            Distances.Between(_panel._rows, panelRow, _rows, tileRow);

        public override void Dispose() => _strips.Dispose();

        private readonly struct ProductLoop(Tile tile, RawMatrix<float> left, int firstRow, RawMatrix<float> products)
            : ISimdLoop<float>
        {
            [MethodImpl(Compile.Hot)]
            public void Run<TV, TS>()
                where TV : unmanaged
                where TS : ISimd<TV, float>
            {
                int width = 2 * TS.Count;
                float* sums = stackalloc float[PairTile.Rows * width];
                float[] rowUnits = tile._panel._units;
                fixed (float* units = tile._units)
                {
                    for (int column = 0; column < products.Columns; column += width)
                    {
                        var strip = new RawMatrix<float>(
                            tile._strips.Start + ((long)column * left.Columns),
                            left.Columns,
                            width,
                            width
                        );
                        for (int row = 0; row < products.Rows; row++)
                        {
                            int inTile = row % PairTile.Rows;
                            if (inTile == 0)
                            {
                                PairTile.Multiply<TV, TS>(strip, left[row], left.Stride, sums);
                            }

                            TV rowUnit = TS.Create(rowUnits[firstRow + row]);
                            for (int lane = 0; lane < width; lane += TS.Count)
                            {
                                TV whole = TS.ToFloat32(TS.Load(sums + (inTile * width) + lane));
                                TV product = TS.Multiply(TS.Multiply(whole, rowUnit), TS.Load(units + column + lane));
                                TS.Store(products[row] + column + lane, product);
                            }
                        }
                    }
                }
            }
        }
    }
}

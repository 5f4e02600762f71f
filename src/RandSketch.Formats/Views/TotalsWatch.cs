using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Asks about a table whose last row holds the sums of the rows above it, whatever that row is called.</summary>
internal sealed class TotalsWatch : MatrixReader
{
    private readonly ReadContext _context;
    private readonly MatrixReader _table;

    private TotalsWatch(ReadContext context, MatrixReader table)
        : base(table)
    {
        _context = context;
        _table = table;
    }

    /// <summary>A bare column of numbers ends in their sum by chance more often than by design.</summary>
    private int FewestSummed => ColumnNames is null ? 2 : 1;

    /// <summary>A row of totals is looked for only in a table with a column for each number.</summary>
    public static MatrixReader Over(ReadContext context, MatrixReader reader)
    {
        bool isTable = reader.ColumnNames is not null || reader.Format.Name is "csv" or "tsv" or "xlsx";
        return context.Options.Totals switch
        {
            TotalRows.Last => new WithoutLastRow(reader),
            null or TotalRows.Named when isTable && reader is { VectorName: null, IsSparse: false } => new TotalsWatch(
                context,
                reader
            ),
            _ => reader,
        };
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var sums = new Sums(Columns);
        foreach (var block in _table.Read<T>(run, withIdentity))
        {
            sums.Add(block.Values.ToDense());
            yield return block;
        }

        sums.RequireNoTotal(_context, FewestSummed);
    }

    public override MatrixReader? Transposed() => _table.Transposed();

    public override RowMatrix<T>? ReadAll<T>(RunOptions run)
    {
        var all = _table.ReadAll<T>(run);
        var sums = new Sums(Columns);
        sums.Add(all?.ToDense() ?? new(0, Columns));
        sums.RequireNoTotal(_context, FewestSummed);
        return all;
    }

    private sealed class Sums(int columns)
    {
        // A few columns are evidence enough, and cost nothing beside parsing.
        private const int MostColumns = 16;

        // With fewer terms, a number can be their sum by chance.
        private const int FewestTerms = 3;

        // Spreadsheets print sums to about six digits.
        private const double Tolerance = 1e-5;

        // These cover every row but the last one seen.
        private readonly (double Sum, double Magnitude, long Terms)[] _above = new (double, double, long)[
            Math.Min(columns, MostColumns)
        ];
        private readonly double[] _last = new double[Math.Min(columns, MostColumns)];
        private long _rows;

        public void Add<T>(DenseMatrix<T> rows)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            for (int row = 0; row < rows.Rows; row++)
            {
                var values = rows.Row(row);
                for (int column = 0; column < _last.Length; column++)
                {
                    // A missing value adds nothing, as in a spreadsheet.
                    double term = double.IsNaN(_last[column]) ? 0 : _last[column];
                    ref var above = ref _above[column];
                    above = (above.Sum + term, above.Magnitude + Math.Abs(term), above.Terms + (term == 0 ? 0 : 1));
                    _last[column] = double.CreateTruncating(values[column]);
                }
            }

            _rows += rows.Rows;
        }

        /// <summary>Most of the columns must add up; a year or a rate need not.</summary>
        public void RequireNoTotal(ReadContext context, int fewestSummed)
        {
            // A column that sums to about 0 says nothing, since its last value matches whenever that is 0 too.
            var telling = _above
                .Zip(_last)
                .Where(column =>
                    column.First.Terms >= FewestTerms
                    && Math.Abs(column.First.Sum) > 100 * Tolerance * column.First.Magnitude
                )
                .ToList();
            int summed = telling.Count(column =>
                Math.Abs(column.Second - column.First.Sum) <= Tolerance * Math.Abs(column.First.Sum)
            );
            if (2 * summed > telling.Count && summed >= fewestSummed)
            {
                throw Totals.AboutSums(context, _rows, _last);
            }
        }
    }
}

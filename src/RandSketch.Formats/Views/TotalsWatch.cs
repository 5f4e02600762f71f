using System.Numerics;

namespace RandSketch.Formats;

/// <summary>
/// Asks about, or leaves out, a table's last row if it holds the sums of the rows above it, whatever it is called.
/// </summary>
internal sealed class TotalsWatch : MatrixView
{
    private readonly bool _isOnlyFile;

    private TotalsWatch(ReadContext context, MatrixReader table, bool isOnlyFile)
        : base(context, table)
    {
        _isOnlyFile = isOnlyFile;
        KnownRows = LeavesOut ? null : table.KnownRows;
    }

    private bool LeavesOut => Context.Options.Totals == TotalRows.Last;

    /// <summary>A bare column of numbers ends in their sum by chance more often than by design.</summary>
    private int FewestSummed => ColumnNames is null ? 2 : 1;

    /// <summary>Unless it is asked for, a row of totals is looked for only in a table with a column for each number.</summary>
    public static MatrixReader Over(ReadContext context, MatrixReader reader, bool isOnlyFile)
    {
        var asked = context.Options.Totals;
        bool isText = reader.Format.Name is "csv" or "tsv" or "xlsx" or "txt";
        bool isTable =
            (reader.ColumnNames is not null || (isText && reader.Format != MatrixFormat.Text))
            && reader is { VectorName: null, IsSparse: false };
        bool hasNames = !isText && reader.FirstIdentity.Any(column => column.Type == CellType.Text);
        if (hasNames && (asked == TotalRows.Named || (asked is null && isTable && Totals.MayBeNamedIn(reader))))
        {
            reader = new NamedTotalsReader(context, reader);
        }

        return asked == TotalRows.Last || (isTable && asked != TotalRows.None)
            ? new TotalsWatch(context, reader, isOnlyFile)
            : reader;
    }

    /// <summary>If the last row may go, each block's is held back until another block comes.</summary>
    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var sums = new Sums(Columns);
        Block<T>? held = null;
        foreach (var (values, identity) in Source.Read<T>(run, withIdentity).Where(block => block.Values.Rows > 0))
        {
            sums.Add(values);
            if (held is { } row)
            {
                yield return row;
            }

            int kept = LeavesOut ? values.Rows - 1 : values.Rows;
            held = LeavesOut ? new(values.Slice(kept, 1).Copy(run), identity?[kept..]) : null;
            yield return LeavesOut ? new(values.Slice(0, kept), identity?[..kept]) : new(values, identity);
        }

        if (!Settle(sums) && held is { } last)
        {
            yield return last;
        }
    }

    public override MatrixReader? Transposed() => LeavesOut ? null : Source.Transposed();

    public override RowMatrix<T>? ReadAll<T>(RunOptions run)
    {
        var all = LeavesOut ? null : Source.ReadAll<T>(run);
        if (all is not null)
        {
            var sums = new Sums(Columns);
            sums.Add(all);
            _ = Settle(sums);
        }

        return all;
    }

    /// <summary>Whether the last row is left out. Of several files, only some may end in totals.</summary>
    private bool Settle(Sums sums)
    {
        bool isTotal = (LeavesOut && _isOnlyFile) || sums.EndInTotal(FewestSummed);
        if (isTotal && !LeavesOut)
        {
            throw Totals.AboutSums(Context, sums.Rows, sums.Last);
        }

        if (isTotal)
        {
            Context.Note($"the last row was left out as a total: {Ambiguity.FirstOf(sums.Last)}.");
        }

        return isTotal;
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

        public double[] Last { get; } = new double[Math.Min(columns, MostColumns)];

        public long Rows { get; private set; }

        public void Add<T>(RowMatrix<T> block)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            var rows = FirstColumns.Of(block, Last.Length).ToDense();
            for (int row = 0; row < rows.Rows; row++)
            {
                var values = rows.Row(row);
                for (int column = 0; column < Last.Length; column++)
                {
                    // A missing value adds nothing, as in a spreadsheet.
                    double term = double.IsNaN(Last[column]) ? 0 : Last[column];
                    ref var above = ref _above[column];
                    above = (above.Sum + term, above.Magnitude + Math.Abs(term), above.Terms + (term == 0 ? 0 : 1));
                    Last[column] = double.CreateTruncating(values[column]);
                }
            }

            Rows += rows.Rows;
        }

        /// <summary>Most of the columns must add up; a year or a rate need not.</summary>
        public bool EndInTotal(int fewestSummed)
        {
            // A column that sums to about 0 says nothing, since its last value matches whenever that is 0 too.
            var telling = _above
                .Zip(Last)
                .Where(column =>
                    column.First.Terms >= FewestTerms
                    && Math.Abs(column.First.Sum) > 100 * Tolerance * column.First.Magnitude
                )
                .ToList();
            int summed = telling.Count(column =>
                Math.Abs(column.Second - column.First.Sum) <= Tolerance * Math.Abs(column.First.Sum)
            );
            return 2 * summed > telling.Count && summed >= fewestSummed;
        }
    }
}

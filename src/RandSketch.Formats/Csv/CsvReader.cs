using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Reads a table of delimited text.</summary>
internal sealed class CsvReader : DenseTextReader
{
    private readonly CsvDialect _dialect;
    private readonly long _firstLine;
    private readonly ColumnProfile[] _columns;
    private readonly ColumnRole[] _roles;
    private readonly byte _decimalMark;

    private readonly CsvIdentityCells _cells;
    private readonly bool _asksAboutTotals;

    public CsvReader(ReadContext context)
        : base(context, MatrixFormat.Csv)
    {
        var sample = new CsvSample(context);
        _dialect = sample.Dialect;
        Format = context.IsSheet ? MatrixFormat.Excel : FormatOf(_dialect);

        var heading = new CsvHeading(context, sample);
        _firstLine = heading.FirstLine;
        _columns = ProfileColumns(heading);

        var choice = new ColumnChoice(context, _columns);
        Adopt(choice);
        _roles = choice.Roles;
        _decimalMark = DecimalMarkChoice.Choose(
            context,
            _dialect,
            heading.Body,
            [.. _columns.Where(column => _roles[column.Position].Use == ColumnUse.Feature)]
        );
        _asksAboutTotals = context.Options.Totals is null && Totals.MayBeNamedIn(this);
        _cells = new(context, heading.Body, _columns, _decimalMark);
    }

    protected override RecordReader OpenRecords() =>
        new CsvRecordReader(Context, _dialect, preview: false)
        {
            FirstLine = _firstLine,
            SkipsComments = _roles[0].Use == ColumnUse.Feature,
        };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void ParseRow(ReadOnlySpan<byte> record, long line, Span<double> row, Cell[]? identity)
    {
        record = _dialect.Trim(record);
        var roles = _roles;
        byte delimiter = _dialect.Delimiter;
        byte decimalMark = _decimalMark;
        int at = 0;
        for (int column = 0; column < roles.Length; column++)
        {
            // Nearly every cell is a bare number, which is scanned without first looking for the cell's end.
            var role = roles[column];
            if (role.Use == ColumnUse.Feature && decimalMark != delimiter)
            {
                int end = DecimalScanner.Scan(record, at, decimalMark, out double value);
                if (end > 0 && ((uint)end >= (uint)record.Length || record[end] == delimiter))
                {
                    row[role.Slot] = value;
                    at = end + 1;
                    continue;
                }
            }

            at = ParseCell(record, at, column, line, row, identity);
        }

        // Only empty cells may follow the last column.
        if (at < record.Length && record[at..].IndexOfAnyExcept(delimiter, (byte)' ') >= 0)
        {
            throw Ragged(record, line);
        }
    }

    private static MatrixFormat FormatOf(CsvDialect dialect) =>
        dialect.Delimiter switch
        {
            (byte)' ' => MatrixFormat.Text,
            (byte)'\t' => MatrixFormat.Tsv,
            _ => MatrixFormat.Csv,
        };

    private static ColumnProfile[] ProfileColumns(CsvHeading heading)
    {
        int count = heading.Names?.Length ?? heading.Body[0].Count;
        ColumnProfile[] columns =
        [
            .. Enumerable.Range(0, count).Select(at => new ColumnProfile(heading.Names?[at], at)),
        ];
        foreach (var row in heading.Body)
        {
            for (int cell = 0; cell < Math.Min(row.Count, columns.Length); cell++)
            {
                columns[cell].Observe(row[cell]);
            }
        }

        return columns;
    }

    /// <summary>Reads any cell that is not a bare number, and returns where the next begins.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ParseCell(ReadOnlySpan<byte> record, int at, int column, long line, Span<double> row, Cell[]? identity)
    {
        var (use, slot) = _roles[column];
        if (at > record.Length)
        {
            // A row may end early only where nothing but padding is left out.
            if (use != ColumnUse.Padding)
            {
                throw Ragged(record, line);
            }

            return at;
        }

        var cell = _dialect.NextCell(record, ref at, out bool isQuoted);
        if (_asksAboutTotals && Totals.IsName(cell))
        {
            throw Totals.AboutName(Context, $"{Context.LineWord} {line}", cell, Wording.Quote(record));
        }

        var problem = use switch
        {
            ColumnUse.Feature => NumberText.ReadFeature(
                cell,
                _columns[column],
                _decimalMark,
                Context.AllowsMissing,
                out row[slot]
            ),
            ColumnUse.Vector => ListText.Read(cell, Context.AllowsMissing, row),
            ColumnUse.Padding when !ListText.IsAbsent(cell) => FilledPaddingProblem(cell),
            ColumnUse.Identity when IsLateNumber(cell, column) => LateNumberProblem(),
            _ => null,
        };
        if (problem is not null)
        {
            throw LacksCells(record) ? Ragged(record, line) : BadCell(cell, column, line, problem);
        }

        if (use == ColumnUse.Identity && identity is not null)
        {
            identity[slot] = _cells.Read(cell, isQuoted, column);
        }

        return at;
    }

    /// <summary>A column that was set aside only for being empty at first must not hide features later.</summary>
    private bool IsLateNumber(ReadOnlySpan<byte> cell, int column)
    {
        var profile = _columns[column];
        if (profile.Content != Content.Empty)
        {
            return false;
        }

        // Neither the options nor the dim_0 of a file that we wrote said which columns are the vector.
        bool vectorWasGuessed =
            ColumnNames is [var firstName, ..]
            && firstName != ColumnNaming.Dimension(0)
            && Context.Options is { Columns: [], Ids: [], Column: null };
        return vectorWasGuessed && !ColumnNaming.IsIdentity(profile.Name) && NumberText.IsNumber(cell);
    }

    private static Message LateNumberProblem() =>
        "this column starts empty but holds numbers. Name it with "
        + FileOption.Columns.Named()
        + " and "
        + FileOption.Missing.Set()
        + ", or name it with "
        + Wording.IdsOrExclude
        + ".";

    private static Message FilledPaddingProblem(ReadOnlySpan<byte> cell) =>
        $"{Wording.Quote(cell)} stands in a column that earlier rows leave empty. Choose the columns with "
        + Wording.IdsOrExclude
        + ".";

    private InvalidInputException BadCell(ReadOnlySpan<byte> cell, int column, long line, Message problem)
    {
        if (_roles[column].Use == ColumnUse.Feature && !NumberText.TryParse(cell, _decimalMark, out _))
        {
            bool hasOtherDecimalMark = ColumnProfile.Classify(cell, out _) == Content.Real;
            var remedy = hasOtherDecimalMark
                ? FileOption.DecimalComma.Set()
                : "leave the column out with " + Wording.IdsOrExclude;
            problem += " Correct it, or " + remedy + ".";
            if (line == _firstLine && _columns[column].Name is null)
            {
                problem += " If this line is a header, " + FileOption.HasHeader.Set(true) + ".";
            }
        }

        return Context.ErrorAt($"line {line}, column {_columns[column].Label}", problem);
    }

    private InvalidInputException Ragged(ReadOnlySpan<byte> record, long line)
    {
        string found = Wording.Count(CellCount(record), "cell");
        string others = _columns[0].Name is null ? "earlier rows have" : "the header has";
        return Context.ErrorAt(line, $"{found}, but {others} {_columns.Length}. Complete or remove the row.");
    }

    private bool LacksCells(ReadOnlySpan<byte> record) =>
        CellCount(record) < _roles.Count(role => role.Use != ColumnUse.Padding);

    private int CellCount(ReadOnlySpan<byte> record)
    {
        int count = 0;
        for (int at = 0; at <= record.Length; count++)
        {
            _ = _dialect.NextCell(record, ref at, out _);
        }

        return count;
    }
}

using System.Runtime.CompilerServices;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Reads a table of delimited text.</summary>
internal sealed class CsvReader : DenseTextReader
{
    private readonly CsvDialect _dialect;
    private readonly long _firstLine;
    private readonly ColumnProfile[] _columns;
    private readonly ColumnRole[] _roles;
    private readonly byte _decimalMark;
    private readonly bool _padsCells;
    private int _totalsNamed;

    public CsvReader(ReadContext context)
        : base(context, MatrixFormat.Csv)
    {
        var sample = new CsvSample(context);
        var heading = new CsvHeading(context, sample);
        var first = heading.Body[0];
        (_dialect, _firstLine) = (sample.Dialect, heading.FirstLine);
        _columns =
        [
            .. Enumerable
                .Range(0, heading.Names?.Length ?? first.Count)
                .Select(position => new ColumnProfile(heading.Names?[position], position)),
        ];
        foreach (var row in heading.Body)
        {
            for (int cell = 0; cell < Math.Min(row.Count, _columns.Length); cell++)
            {
                _columns[cell].Observe(row[cell]);
            }
        }

        var choice = new ColumnChoice(context, _columns);
        Adopt(choice);
        _roles = choice.Roles;
        _decimalMark = CsvSample.ChooseDecimalMark(context, _dialect, heading.Body, _roles);
        _padsCells = Enumerable
            .Range(0, first.Count)
            .Any(cell =>
                first.ContentOf(cell) is Content.Integer or Content.Real
                && first[cell].TrimBlanks().Length < first[cell].Length
            );
        Format =
            _dialect.IsSpaced ? MatrixFormat.Text
            : _dialect.Delimiter == '\t' ? MatrixFormat.Tsv
            : MatrixFormat.Csv;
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
        var (roles, delimiter, decimalMark) = (_roles, _dialect.Delimiter, _decimalMark);
        int at = 0;
        for (int column = 0; column < roles.Length; column++)
        {
            var role = roles[column];
            if (
                role.Use == ColumnUse.Feature
                && decimalMark != delimiter
                && DecimalScanner.Scan(record, at, decimalMark, out double value) is > 0 and int end
                && ((uint)end >= (uint)record.Length || record[end] == delimiter)
            )
            {
                row[role.Slot] = value;
                at = end + 1;
            }
            else
            {
                at = ParseCell(record, at, column, line, row, identity);
            }
        }

        if (at < record.Length && record[at..].IndexOfAnyExcept(delimiter, (byte)' ') >= 0)
        {
            throw Ragged(record, line);
        }
    }

    /// <summary>Reads any cell that is not a bare number, and returns where the next begins.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ParseCell(ReadOnlySpan<byte> record, int at, int column, long line, Span<double> row, Cell[]? identity)
    {
        var (use, slot) = _roles[column];
        if (at > record.Length)
        {
            return use == ColumnUse.Padding ? at : throw Ragged(record, line);
        }

        var cell = _dialect.NextCell(record, ref at, out bool isQuoted);
        string? problem = use switch
        {
            ColumnUse.Feature => NumberText.Read(cell, _decimalMark, Context.AllowsMissing, out row[slot]),
            ColumnUse.Vector => ListText.Read(cell, Context.AllowsMissing, row),
            ColumnUse.Padding when !ListText.IsAbsent(cell) =>
                $"{Wording.Quote(cell)} stands in a column that earlier rows leave empty. Choose the columns with --id or --exclude.",
            ColumnUse.Identity when IsLateNumber(cell, column) =>
                "this column starts empty but holds numbers. Name it with --columns and pass --missing, or name it with --id or --exclude.",
            _ => null,
        };
        if (problem is not null)
        {
            throw CellCount(record) < _roles.Count(role => role.Use != ColumnUse.Padding)
                ? Ragged(record, line)
                : BadCell(cell, column, line, problem);
        }

        if (use == ColumnUse.Identity && VectorName is null && NamesATotal(cell.TrimBlanks()))
        {
            NoteTotal(cell, line);
        }

        if (use == ColumnUse.Identity && identity is not null)
        {
            cell = _padsCells && !isQuoted ? cell.TrimBlanks() : cell;
            string text = Context.Decode(cell);
            identity[slot] = new(
                isQuoted ? CsvDialect.Unescape(text) : text,
                _columns[column].IsNumeric && NumberText.IsJsonNumber(cell)
            );
        }

        return at;
    }

    private static bool NamesATotal(ReadOnlySpan<byte> cell)
    {
        cell = cell.TrimEnd(":"u8);
        return Ascii.EqualsIgnoreCase(cell, "total"u8)
            || Ascii.EqualsIgnoreCase(cell, "totals"u8)
            || Ascii.EqualsIgnoreCase(cell, "grand total"u8)
            || Ascii.EqualsIgnoreCase(cell, "subtotal"u8);
    }

    /// <summary>A table may have thousands of subtotals, so only the first few are named.</summary>
    private void NoteTotal(ReadOnlySpan<byte> cell, long line)
    {
        const int MostNamed = 3;
        if (
            Volatile.Read(ref _totalsNamed) < MostNamed
            && Context.Note(
                $"line {line}: a row named {Wording.Quote(cell)} was read like any other. If it adds up the others, remove it."
            )
        )
        {
            Interlocked.Increment(ref _totalsNamed);
        }
    }

    /// <summary>A column that was set aside only for being empty in the first rows must not hide features further down.</summary>
    private bool IsLateNumber(ReadOnlySpan<byte> cell, int column) =>
        _columns[column].Content == Content.Empty
        && ColumnNames is [var name, ..]
        && name != ColumnNaming.Dimension(0)
        && Context.Options is { Columns: [], Ids: [], Column: null }
        && !ColumnNaming.IsIdentity(_columns[column].Name)
        && NumberText.IsNumber(cell);

    private InvalidInputException BadCell(ReadOnlySpan<byte> cell, int column, long line, string problem)
    {
        if (_roles[column].Use == ColumnUse.Feature && !NumberText.TryParse(cell, _decimalMark, out _))
        {
            problem +=
                ColumnProfile.Classify(cell, out _) == Content.Real
                    ? " Correct it, or pass --decimal."
                    : " Correct it, or leave the column out with --id or --exclude.";
            problem +=
                line == _firstLine && _columns[column].Name is null
                    ? " If this line is a header, pass --header yes."
                    : "";
        }

        return Context.ErrorAt($"line {line}, column {_columns[column].Label}", problem);
    }

    private InvalidInputException Ragged(ReadOnlySpan<byte> record, long line) =>
        Context.ErrorAt(
            line,
            $"{Wording.Count(CellCount(record), "cell")}, but {(_columns[0].Name is null ? "earlier rows have" : "the header has")} {_columns.Length}. Complete or remove the row."
        );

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

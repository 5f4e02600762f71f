namespace RandSketch.Formats;

/// <summary>Tells a table's title lines and header from its data.</summary>
internal sealed class CsvHeading
{
    private const int MostTitleRows = 100;
    private const int WidthThatRulesOutChance = 8;

    private readonly ReadContext _context;
    private readonly List<CsvRow> _rows;
    private readonly int _width;

    public CsvHeading(ReadContext context, CsvSample sample)
    {
        (_context, _rows, _width) = (context, sample.Rows, sample.UsualCount);
        int lead = CountLeadingText();
        int? header = context.Options.HasHeader == false ? null : FindWordyHeader(lead);
        if (
            lead < _rows.Count
            && context.Options.HasHeader != false
            && (header is null || _rows[header.Value].IsComment)
        )
        {
            header = (header is null && context.Options.HasHeader == true) || IsHeaderWithNumbers(lead) ? lead : header;
        }

        int titles = header ?? lead;
        Body = _rows[(header + 1 ?? lead)..];
        if (Body.Count == 0)
        {
            string first = Wording.Quote(_rows[0][0]);
            throw _rows.Count == 1
                ? context.NoRows($" below the header {first}")
                : context.Error($"there are no rows of numbers. The first cell is {first}.");
        }

        if (header is null && titles > 0)
        {
            RequireTitle(_rows[titles - 1], sample.Dialect);
        }

        if (titles > 0)
        {
            context.NoteOnce($"what stands above line {_rows[titles].Line} was skipped as a title.");
        }

        FirstLine =
            header is { } above ? _rows[above].LastLine + 1
            : titles > 0 ? Body[0].Line
            : sample.FirstLine;
        Names = header is { } found ? NamesIn(_rows[found]) : null;
    }

    /// <summary>The line at which the data starts.</summary>
    public long FirstLine { get; }

    /// <summary>Null if there is no header.</summary>
    public string[]? Names { get; }

    /// <summary>The sampled rows of data.</summary>
    public List<CsvRow> Body { get; }

    /// <summary>Counts the rows above the numbers. Lines such as "Samples,100" count if a header follows them.</summary>
    private int CountLeadingText()
    {
        int lead = 0;
        for (int i = 0; i < Math.Min(_rows.Count, MostTitleRows); i++)
        {
            var row = _rows[i];
            if (
                (
                    row.IsWordy
                    && !(_context.Options.HasHeader == false && row.Count == _width)
                    && (lead == i || row.Texts > _width / 2)
                ) || (row.IsComment && row.Count != _width)
            )
            {
                lead = i + 1;
            }
            else if (row.ContentOf(0) != Content.Text || row.Extent >= _width || _rows[..i].Exists(CouldBeHeader))
            {
                break;
            }
        }

        return lead;
    }

    /// <summary>A title that a spreadsheet padded with separators has the right number of cells too, but few of them are filled.</summary>
    private bool CouldBeHeader(CsvRow row)
    {
        int filled = _rows[^1].Extent;
        bool isFull = 2 * row.Texts >= Math.Min(_width, filled) && (row.Extent > 1 || filled <= 1);
        return row.IsWordy && (row.Count == _width ? isFull : row.Extent == filled || NamesAllButRowNames(row));
    }

    /// <summary>R leaves the row names out of the header.</summary>
    private bool NamesAllButRowNames(CsvRow row) =>
        row.Count == _width - 1
        && row.Count > 1
        && !row.IsComment
        && _rows[^1].ContentOf(0) is Content.Text or Content.Integer;

    /// <summary>The fullest row of words. Of equals the first wins, unless a gap or a comment mark sets it apart.</summary>
    private int? FindWordyHeader(int lead)
    {
        int? best = null;
        for (int i = 0; i < lead; i++)
        {
            if (
                CouldBeHeader(_rows[i])
                && (
                    best is not { } held
                    || _rows[i].Texts > _rows[held].Texts
                    || _rows[held].IsComment
                    || _rows[i].Line > _rows[i - 1].LastLine + 1
                )
            )
            {
                best = i;
            }
        }

        return best is { } found && _rows[found].IsComment && found != lead - 1 ? null : best;
    }

    private bool IsHeaderWithNumbers(int index)
    {
        var (row, below) = (_rows[index], _rows[(index + 1)..]);
        if (below.Count == 0 || row.Has(Content.Vector))
        {
            return false;
        }

        int[] overNumbers =
        [
            .. Enumerable
                .Range(0, Math.Min(row.Count, below[0].Count))
                .Where(cell => below[0].ContentOf(cell) is Content.Integer or Content.Real or Content.Vector),
        ];
        if (2 * overNumbers.Count(cell => row.ContentOf(cell) == Content.Text) > overNumbers.Length)
        {
            return true;
        }

        long? countsFrom = CountsFrom(row, out int numbers);
        bool startsWithName =
            row.ContentOf(0) == Content.Text
            && row.NameIn(_context, 0) is var name
            && (name is "id" or "ID" or "Id" || (countsFrom is not null && ColumnNaming.IsIdentity(name)));
        if (
            startsWithName
            || (row.ContentOf(0) == Content.Empty && (countsFrom is 0 || below[0].ContentOf(0) == Content.Text))
        )
        {
            return true;
        }

        bool overDecimals = below.Exists(other => other.Has(Content.Real));
        bool isYears =
            countsFrom is >= 1800 and <= 2200
            && numbers > 1
            && row.Texts > 0
            && (overDecimals || CountsFrom(below[0], out _) is not (>= 1800 and <= 2200));
        bool namesANumber = overNumbers.Any(cell => row.ContentOf(cell) == Content.Text);
        return isYears
            || (
                countsFrom is 0
                    ? (namesANumber && numbers > 1) || IsPandasHeader(row, numbers, below[0], overDecimals)
                    : IsScale(row, below)
            );
    }

    /// <summary>Decides about a name followed by rising numbers, such as wavelengths, which could be a header or a labelled row.</summary>
    private bool IsScale(CsvRow row, List<CsvRow> below)
    {
        static double[] Numbers(CsvRow of) =>
            [
                .. Enumerable
                    .Range(1, of.Count - 1)
                    .Select(cell => NumberText.TryParse(of[cell], (byte)'.', out double value) ? value : double.NaN),
            ];
        static bool Rises(double[] values) =>
            values.Length > 1 && values.Zip(values.Skip(1)).All(pair => pair.First < pair.Second);
        if (row.ContentOf(0) is not (Content.Text or Content.Empty) || Numbers(row) is var scale && !Rises(scale))
        {
            return false;
        }

        double[][] others = [.. below.Select(Numbers)];
        bool alone = !others.Any(Rises);
        bool isHeader =
            (alone && scale.Length >= WidthThatRulesOutChance)
            || (
                scale.Length > 2
                && below.Count > 1
                && others.SelectMany(values => values).All(value => !(10 * Math.Abs(value) >= scale[0]))
            );
        if (isHeader || (alone && scale.Length > 2))
        {
            _context.NoteOnce(
                isHeader
                    ? $"line {row.Line} is a name and a rising scale, so it was taken as the header. If it is data, pass --header no."
                    : $"line {row.Line} was taken as data. If it is a header, pass --header yes."
            );
        }

        return isHeader;
    }

    /// <summary>Decides about a first row of 0, 1, 2, …, which pandas writes as a header but which could be data.</summary>
    private bool IsPandasHeader(CsvRow row, int numbers, CsvRow next, bool overDecimals)
    {
        bool countingGoesOn = CountsFrom(next, out _) is not null;
        bool isHeader = numbers > 1 && (overDecimals || (numbers >= WidthThatRulesOutChance && !countingGoesOn));
        if (!isHeader && numbers > 2 && !countingGoesOn)
        {
            throw _context.ErrorAt(
                row.Line,
                "0, 1, 2, … could be the header that pandas writes, or a row of data. Pass --header yes or --header no."
            );
        }

        _context.NoteOnce(
            isHeader
                ? $"line {row.Line} counts 0, 1, …, so it was taken as pandas' header. If it is data, pass --header no."
                : $"line {row.Line} was taken as data. If it is pandas' header, pass --header yes."
        );
        return isHeader;
    }

    /// <summary>The first of the row's numbers, if they are all integers and count up by one.</summary>
    private static long? CountsFrom(CsvRow row, out int numbers)
    {
        long? first = null;
        numbers = 0;
        for (int cell = 0; cell < row.Count; cell++)
        {
            if (
                row.ContentOf(cell) is Content.Integer or Content.Real
                && !(NumberText.TryParseInteger(row[cell], out long value) && value == (first ??= value) + numbers++)
            )
            {
                return null;
            }
        }

        return first;
    }

    /// <summary>Words right above the numbers may be a header that does not fit them, which is not to be skipped.</summary>
    private void RequireTitle(CsvRow row, CsvDialect dialect)
    {
        if (row.IsComment || dialect.IsSpaced || Body[0].Line > row.LastLine + 1)
        {
            return;
        }

        if (
            row.Count == 1
            && _width == 2
            && dialect.Delimiter == ','
            && Body.TrueForAll(other => !other.Has(Content.Real) && other.Texts == 0)
        )
        {
            throw _context.ErrorAt(
                Body[0].Line,
                $"this could be one number with a decimal comma, or two numbers under a title. Pass --decimal comma, or --skip-lines {row.LastLine}."
            );
        }

        if (row.Extent > 1 || (row.Count == _width && Body[0].ContentOf(0) == Content.Text))
        {
            throw _context.ErrorAt(
                row.Line,
                row.Count == _width
                    ? $"the row holds no numbers. If it is a title, pass --skip-lines {row.LastLine}."
                    : $"{Wording.Count(row.Count, "name")}, but the rows below have {Wording.Count(_width, "cell")}. If it is a title, pass --skip-lines {row.LastLine}."
            );
        }
    }

    private string[] NamesIn(CsvRow header)
    {
        string[] names = [.. Enumerable.Range(0, header.Count).Select(cell => header.NameIn(_context, cell))];

        // NumPy writes its header as a comment.
        names[0] =
            names[0].StartsWith("# ", StringComparison.Ordinal) ? names[0][2..].Trim()
            : names[0] == "#" ? ""
            : names[0];
        if (!NamesAllButRowNames(header) || Body[0].Extent != _width)
        {
            return names;
        }

        _context.NoteOnce("the header is one name short, so column 1 was taken as the row names that R writes.");
        return ["", .. names];
    }
}

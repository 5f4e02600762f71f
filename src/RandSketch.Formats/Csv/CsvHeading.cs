namespace RandSketch.Formats;

/// <summary>
/// Tells a table's title lines and header from its data. From the top, a table has any number of title lines, at most
/// one header, and then the body. This class looks for a header of words among the rows above the numbers.
/// <see cref="NumericHeader"/> judges whether the first row that has numbers is a header.
/// </summary>
internal sealed class CsvHeading
{
    // Bounds the search for the end of the titles, which looks back over all the earlier rows at each step.
    private const int MostTitleRows = 100;

    private readonly ReadContext _context;
    private readonly List<CsvRow> _rows;
    private readonly CsvDialect _dialect;

    // The number of cells in a row of data.
    private readonly int _width;

    public CsvHeading(ReadContext context, CsvSample sample)
    {
        _context = context;
        _rows = sample.Rows;
        _dialect = sample.Dialect;
        _width = sample.UsualCount;

        int leadingRows = CountLeadingRows();
        if (FindHeader(leadingRows) is { } header)
        {
            Body = RequireBodyFrom(header + 1);
            NoteTitlesAbove(header);
            FirstLine = _rows[header].LastLine + 1;
            Names = NamesIn(_rows[header]);
        }
        else if (leadingRows > 0)
        {
            Body = RequireBodyFrom(leadingRows);
            RequireTitle(_rows[leadingRows - 1]);
            NoteTitlesAbove(leadingRows);
            FirstLine = Body[0].Line;
        }
        else
        {
            Body = RequireBodyFrom(0);
            FirstLine = sample.FirstLine;
        }
    }

    /// <summary>The line at which the data starts.</summary>
    public long FirstLine { get; }

    /// <summary>The names of the columns, or null if there is no header.</summary>
    public string[]? Names { get; }

    /// <summary>The sampled rows of data.</summary>
    public List<CsvRow> Body { get; }

    /// <summary>The last sampled row is the furthest from the titles, so it shows what data looks like.</summary>
    private CsvRow TypicalRow => _rows[^1];

    /// <summary>Counts the rows above the numbers: the titles, the comments and a header of words.</summary>
    private int CountLeadingRows()
    {
        int leadingRows = 0;
        for (int index = 0; index < Math.Min(_rows.Count, MostTitleRows); index++)
        {
            if (IsLeadingRow(_rows[index], followsNumbers: leadingRows < index))
            {
                leadingRows = index + 1;
            }
            else if (!CouldBeMetadata(index))
            {
                break;
            }
        }

        return leadingRows;
    }

    private bool IsLeadingRow(CsvRow row, bool followsNumbers)
    {
        bool fitsTable = row.Count == _width;
        if (row.IsComment && !fitsTable)
        {
            return true;
        }

        if (!row.IsWordy)
        {
            return false;
        }

        // If the user says that there is no header, a row that fits the table is data, however bad.
        if (fitsTable && _context.Options.HasHeader == false)
        {
            return false;
        }

        // Below a line with numbers, only a row that is mostly names shows that the table has yet to start.
        return !followsNumbers || row.Texts > _width / 2;
    }

    /// <summary>
    /// Whether a row is a short line such as "Samples,100" with no header above it. It counts as a title only if a
    /// leading row follows it.
    /// </summary>
    private bool CouldBeMetadata(int index)
    {
        var row = _rows[index];
        bool isShortAndNamed = row.ContentOf(0) == Content.Text && row.Extent < _width;
        return isShortAndNamed && !_rows[..index].Exists(CouldBeHeader);
    }

    /// <summary>The index of the header among the sampled rows, or null if there is none.</summary>
    private int? FindHeader(int leadingRows)
    {
        if (_context.Options.HasHeader == false)
        {
            return null;
        }

        int? wordyHeader = FindWordyHeader(leadingRows);
        if (leadingRows == _rows.Count)
        {
            return wordyHeader;
        }

        // A header of words settles it. One in a comment gives way to a header with numbers below it.
        if (wordyHeader is { } index && !_rows[index].IsComment)
        {
            return wordyHeader;
        }

        int firstWithNumbers = leadingRows;
        if (wordyHeader is null && _context.Options.HasHeader == true)
        {
            return firstWithNumbers;
        }

        bool isHeader = NumericHeader.IsHeader(_context, _rows[firstWithNumbers], _rows[(firstWithNumbers + 1)..]);
        return isHeader ? firstWithNumbers : wordyHeader;
    }

    /// <summary>Finds the leading row with the most names.</summary>
    private int? FindWordyHeader(int leadingRows)
    {
        int? best = null;
        for (int index = 0; index < leadingRows; index++)
        {
            if (CouldBeHeader(_rows[index]) && (best is null || Displaces(index, _rows[best.Value])))
            {
                best = index;
            }
        }

        // A comment is a header only if it stands right above the numbers.
        return best is { } found && _rows[found].IsComment && found != leadingRows - 1 ? null : best;
    }

    /// <summary>An earlier row wins a tie, unless it is a comment or a blank line sets the later one apart.</summary>
    private bool Displaces(int index, CsvRow earlier)
    {
        var row = _rows[index];
        bool followsBlankLine = row.Line > _rows[index - 1].LastLine + 1;
        return row.Texts > earlier.Texts || earlier.IsComment || followsBlankLine;
    }

    private bool CouldBeHeader(CsvRow row)
    {
        if (!row.IsWordy)
        {
            return false;
        }

        int filledCells = TypicalRow.Extent;
        if (row.Count != _width)
        {
            // A separator may end each row of data but not the header, or the other way round.
            return row.Extent == filledCells || OmitsRowNames(row);
        }

        // A title that a spreadsheet padded with separators fits the table too, but few of its cells are filled.
        bool namesHalf = 2 * row.Texts >= Math.Min(_width, filledCells);
        bool isLoneTitle = row.Extent <= 1 && filledCells > 1;
        return namesHalf && !isLoneTitle;
    }

    /// <summary>R writes the row names in the first column, and leaves that column out of the header.</summary>
    private bool OmitsRowNames(CsvRow header)
    {
        bool isOneShort = header.Count == _width - 1 && header.Count > 1;
        bool rowsStartWithName = TypicalRow.ContentOf(0) is Content.Text or Content.Integer;
        return isOneShort && !header.IsComment && rowsStartWithName;
    }

    private List<CsvRow> RequireBodyFrom(int firstRow)
    {
        if (firstRow < _rows.Count)
        {
            return _rows[firstRow..];
        }

        string firstCell = Wording.Quote(_rows[0][0]);
        if (_rows.Count == 1)
        {
            throw _context.NoRows($" below the header {firstCell}");
        }

        throw _context.Error($"there are no rows of numbers. The first cell is {firstCell}.");
    }

    /// <summary>
    /// Checks that the words right above the numbers are a title. They may be a header that does not fit the data, and
    /// skipping that would hide the fault.
    /// </summary>
    private void RequireTitle(CsvRow row)
    {
        // Where spaces separate, a title splits into any number of cells, so their number says nothing.
        bool isSetApart = Body[0].Line > row.LastLine + 1;
        if (row.IsComment || _dialect.IsSpaced || isSetApart)
        {
            return;
        }

        if (row.Count == 1 && BodyCouldBeDecimalCommas())
        {
            var (whole, rest) = (Body[0].NameIn(_context, 0), Body[0].NameIn(_context, 1));
            throw _context.Ask(
                $"line {Body[0].Line}",
                "the comma could be a decimal mark, or could separate two numbers",
                new Reading($"Under a header, it is the number {whole}.{rest}", FileOption.DecimalComma.Set(true)),
                new Reading($"Under a title, it is {whole} and {rest}", FileOption.SkipLines.Set(row.LastLine))
            );
        }

        bool fitsTable = row.Count == _width;
        bool couldBeNamedRow = fitsTable && Body[0].ContentOf(0) == Content.Text;
        if (row.Extent > 1 || couldBeNamedRow)
        {
            string problem = fitsTable
                ? "the row holds no numbers."
                : $"{Wording.Count(row.Count, "name")}, but the rows below have {Wording.Count(_width, "cell")}.";
            throw _context.ErrorAt(
                row.Line,
                $"{problem} If it is a title, " + FileOption.SkipLines.Set(row.LastLine) + "."
            );
        }
    }

    /// <summary>Whether every row is like <c>1,5</c>, which is two integers or one decimal.</summary>
    private bool BodyCouldBeDecimalCommas() =>
        _width == 2 && _dialect.Delimiter == ',' && Body.TrueForAll(row => !row.Has(Content.Real) && row.Texts == 0);

    private void NoteTitlesAbove(int index)
    {
        if (index > 0)
        {
            _context.NoteOnce($"what stands above line {_rows[index].Line} was skipped as a title.");
        }
    }

    private string[] NamesIn(CsvRow header)
    {
        string[] names = header.AsNames(_context);
        names[0] = WithoutCommentMark(names[0]);
        if (OmitsRowNames(header) && Body[0].Extent == _width)
        {
            _context.NoteOnce("the header is one name short, so column 1 was taken as the row names that R writes.");
            return ["", .. names];
        }

        return names;
    }

    /// <summary>NumPy writes its header as a comment.</summary>
    private static string WithoutCommentMark(string name) =>
        name switch
        {
            "#" => "",
            ['#', ' ', .. var rest] => rest.Trim(),
            _ => name,
        };
}

namespace RandSketch.Formats;

/// <summary>Tells <c>1,5</c> from <c>1.5</c> by the cells that can be read only one way.</summary>
internal sealed class DecimalMarkChoice
{
    private const byte Point = (byte)'.';
    private const byte Comma = (byte)',';

    // Each cell is parsed twice, so the count stops at the end of the row that reaches this many votes.
    private const int EnoughVotes = 1000;

    private int _pointVotes;
    private int _commaVotes;

    // The first cell such as 1,234, which is a number under either mark.
    private (CsvRow Row, int Cell)? _ambiguous;

    private DecimalMarkChoice() { }

    private int Votes => _pointVotes + _commaVotes;

    public static byte Choose(ReadContext context, CsvDialect dialect, List<CsvRow> body, ColumnRole[] roles)
    {
        if (context.Options.DecimalComma is { } isComma)
        {
            return isComma ? Comma : Point;
        }

        var choice = new DecimalMarkChoice();
        foreach (var row in body)
        {
            choice.CountVotes(row, roles);
            if (choice.Votes >= EnoughVotes)
            {
                break;
            }
        }

        return choice.Decide(context, dialect);
    }

    private void CountVotes(CsvRow row, ColumnRole[] roles)
    {
        for (int cell = 0; cell < Math.Min(row.Count, roles.Length); cell++)
        {
            if (roles[cell].Use != ColumnUse.Feature || row.ContentOf(cell) != Content.Real)
            {
                continue;
            }

            // The cell is a number, so at least one of the marks reads it.
            if (!NumberText.TryParse(row[cell], Comma, out _))
            {
                _pointVotes++;
            }
            else if (!NumberText.TryParse(row[cell], Point, out _))
            {
                _commaVotes++;
            }
            else if (row[cell].Contains(Comma))
            {
                _ambiguous ??= (row, cell);
            }
        }
    }

    private byte Decide(ReadContext context, CsvDialect dialect)
    {
        // Spreadsheets separate with semicolons where the comma is the decimal mark, so those settle a doubt.
        if (Votes == 0 && _ambiguous is var (row, cell) && dialect.Delimiter != ';')
        {
            throw context.ErrorAt(
                $"line {row.Line}, column {cell + 1}",
                $"the comma in {Wording.Quote(row[cell])} could be a decimal mark or could separate thousands. "
                    + FileOption.DecimalComma.Set(true)
                    + " or "
                    + FileOption.DecimalComma.Named(false)
                    + "."
            );
        }

        if (_commaVotes > _pointVotes || (_pointVotes == 0 && _ambiguous is not null))
        {
            context.NoteOnce("commas in numbers were read as decimal marks.");
            return Comma;
        }

        return Point;
    }
}

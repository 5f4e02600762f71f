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

    // The first cell such as 1,234 or 1.234, which is a number under either mark. One with a comma comes first.
    private (long Line, int Column, byte[] Text)? _ambiguous;

    // An amount such as 5.705 € seldom has three decimals.
    private bool _hasUnits;

    private DecimalMarkChoice() { }

    private int Votes => _pointVotes + _commaVotes;

    public static byte Choose(ReadContext context, CsvDialect dialect, List<CsvRow> body, List<ColumnProfile> features)
    {
        if (context.Options.DecimalComma is { } isComma)
        {
            return isComma ? Comma : Point;
        }

        var choice = new DecimalMarkChoice();
        foreach (var row in body)
        {
            choice.CountVotes(row, features);
            if (choice.Votes >= EnoughVotes)
            {
                break;
            }
        }

        return choice.Decide(context, dialect);
    }

    private void CountVotes(CsvRow row, List<ColumnProfile> features)
    {
        foreach (var column in features.Where(column => column.Position < row.Count))
        {
            var cell = Quantity.Without(column.Unit, row[column.Position]);
            if (ColumnProfile.Classify(cell, out _) != Content.Real)
            {
                continue;
            }

            // The cell is a number, so at least one of the marks reads it.
            if (!NumberText.TryParse(cell, Comma, out _))
            {
                _pointVotes++;
            }
            else if (!NumberText.TryParse(cell, Point, out _))
            {
                _commaVotes++;
            }
            else if (
                cell.Contains(Comma)
                    ? _ambiguous?.Text.Contains(Comma) != true
                    : _ambiguous is null && cell.Contains(Point)
            )
            {
                _ambiguous = (row.Line, column.Position, cell.ToArray());
                _hasUnits = column.Unit is not [];
            }
        }
    }

    /// <summary>A cell that the chosen mark cannot read is an error later, so no vote is overruled silently.</summary>
    private byte Decide(ReadContext context, CsvDialect dialect)
    {
        if (Votes > 0 || _ambiguous is not var (line, column, text))
        {
            return _commaVotes > _pointVotes ? Comma : Point;
        }

        // Spreadsheets separate with semicolons where the comma is the decimal mark. A sheet's text has no such sign.
        byte usual = dialect.Delimiter == ';' ? Comma : Point;
        if (text.Contains(usual) && !context.IsSheet && !(_hasUnits && text.Contains(Point)))
        {
            return usual;
        }

        Reading Under(byte mark, string name)
        {
            _ = NumberText.TryParse(text, mark, out double value);
            return new(
                $"With a decimal {name}, it is {Ambiguity.FirstOf([value])}",
                FileOption.DecimalComma.Set(mark == Comma)
            );
        }

        throw context.Ask(
            $"{context.LineWord} {line}, column {column + 1}",
            $"the mark in {Wording.Quote(text)} could be a decimal one, or could separate thousands",
            Under(Comma, "comma"),
            Under(Point, "point")
        );
    }
}

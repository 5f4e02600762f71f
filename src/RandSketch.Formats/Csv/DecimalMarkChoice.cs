namespace RandSketch.Formats;

/// <summary>Tells <c>1,5</c> from <c>1.5</c> by the cells that can be read only one way.</summary>
internal static class DecimalMarkChoice
{
    private const byte Point = (byte)'.';
    private const byte Comma = (byte)',';

    // Each cell is parsed twice, so the count stops at the end of the row that reaches this many votes.
    private const int EnoughVotes = 1000;

    /// <summary>A cell that the chosen mark cannot read is an error later, so no vote is overruled silently.</summary>
    public static byte Choose(ReadContext context, CsvDialect dialect, List<CsvRow> body, List<ColumnProfile> features)
    {
        if (context.Options.DecimalComma is { } isComma)
        {
            return isComma ? Comma : Point;
        }

        var (points, commas) = (0, 0);

        // The first cell such as 1,234 or 1.234, which is a number under either mark. One with a comma comes first.
        OpenCell? open = null;
        foreach (var row in body.TakeWhile(_ => points + commas < EnoughVotes))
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
                    points++;
                }
                else if (!NumberText.TryParse(cell, Point, out _))
                {
                    commas++;
                }
                else if (
                    cell.Contains(Comma) ? open?.Text.Contains(Comma) != true : open is null && cell.Contains(Point)
                )
                {
                    open = new(row.Line, column, cell.ToArray());
                }
            }
        }

        return points + commas == 0 && open is not null ? Settle(context, dialect, open)
            : commas > points ? Comma
            : Point;
    }

    private static byte Settle(ReadContext context, CsvDialect dialect, OpenCell cell)
    {
        // Spreadsheets separate with semicolons where the comma is the decimal mark. A sheet's text has no such sign.
        // An amount such as 5.705 € seldom has three decimals.
        var (line, column, text) = cell;
        byte usual = dialect.Delimiter == ';' ? Comma : Point;
        if (text.Contains(usual) && !context.IsSheet && !(column.Unit is not [] && text.Contains(Point)))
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
            $"{context.LineWord} {line}, column {column.Position + 1}",
            $"the mark in {Wording.Quote(text)} could be a decimal one, or could separate thousands",
            Under(Comma, "comma"),
            Under(Point, "point")
        );
    }

    private sealed record OpenCell(long Line, ColumnProfile Column, byte[] Text);
}

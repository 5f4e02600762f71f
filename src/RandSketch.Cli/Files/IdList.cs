using System.Globalization;
using System.Text;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// A text file with one id a line, or one row number where the rows have no ids. Blank lines are skipped.
/// </summary>
internal sealed class IdList(string path, Terminal terminal)
{
    private const int MostShownCharacters = 60;

    // It may be a pipe, so it is read once.
    private readonly List<Line> _lines = ReadLines(path);

    /// <summary>The rows that the file names. Ids that no row has get a warning.</summary>
    /// <param name="rowIds">Each row's id by its number, or null if there are none.</param>
    /// <param name="findRows">Gives the numbers of the rows that pass a filter.</param>
    public int[] FindRows(IReadOnlyList<string>? rowIds, Func<RowFilter, int[]> findRows)
    {
        int[] Find(IEnumerable<string> ids) => findRows(RowFilter.OfIds(ids));
        string IdOf(int row) => rowIds?[row] ?? row.ToString(CultureInfo.InvariantCulture);
        string[] ids = [.. _lines.Select(line => rowIds is null ? AsRowNumber(line, path) : line.Text)];

        // A line is taken as it is if some row has that id. Otherwise it may have been cut from a CSV file.
        var known = Find(ids).Select(IdOf).ToHashSet(StringComparer.Ordinal);
        ids = Array.ConvertAll(ids, id => known.Contains(id) ? id : AsCell(id.Trim()));
        int[] rows = Find(ids);
        known = rows.Select(IdOf).ToHashSet(StringComparer.Ordinal);

        Line[] unknown = [.. _lines.Where((_, i) => !known.Contains(ids[i]))];
        if (unknown is [var first, ..])
        {
            terminal.Warn(
                $"{path}, line {first.Number}: no row is named \"{Shown(first.Text)}\"."
                    + (unknown.Length > 1 ? $" That holds for {unknown.Length:N0} of its lines." : "")
            );
        }

        return rows;
    }

    private static string AsCell(string text) =>
        FormulaGuard.Remove(text is ['"', _, .., '"'] ? CsvDialect.Unescape(text[1..^1]) : text);

    private static List<Line> ReadLines(string path)
    {
        if (!File.Exists(path))
        {
            throw new FileNotFoundException($"{path}: there is no such file.", path);
        }

        List<Line> lines = [];
        using var reader = new StreamReader(path, Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
        for (int number = 1; reader.ReadLine() is { } text; number++)
        {
            if (text.AsSpan().ContainsAny('\0', '\uFFFD'))
            {
                throw new InvalidInputException(
                    $"{path}, line {number}: this is not UTF-8 text. Save it as UTF-8, with one id a line."
                );
            }

            if (!string.IsNullOrWhiteSpace(text))
            {
                lines.Add(new(number, text));
            }
        }

        return lines;
    }

    /// <summary>NumPy writes whole numbers as 3.000e+00 by default, so any spelling of one is taken.</summary>
    private static string AsRowNumber(Line line, string path)
    {
        bool isNumber = double.TryParse(line.Text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number);
        if (!isNumber || !double.IsInteger(number) || number is < 0 or > int.MaxValue)
        {
            throw new InvalidInputException(
                $"{path}, line {line.Number}: \"{Shown(line.Text)}\" is no row number. "
                    + "These rows have no ids, so list their numbers, from 0."
            );
        }

        return ((int)number).ToString(CultureInfo.InvariantCulture);
    }

    private static string Shown(string text) =>
        text.Length <= MostShownCharacters ? text : text[..MostShownCharacters] + "…";

    private readonly record struct Line(int Number, string Text);
}

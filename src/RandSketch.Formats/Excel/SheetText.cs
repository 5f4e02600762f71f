using System.Text;
using ExcelDataReader;

namespace RandSketch.Formats;

/// <summary>
/// The current sheet of a workbook, copied to a temporary CSV file with each row on the line of its number. Only the
/// columns from the first value to the last are written.
/// </summary>
internal sealed class SheetText
{
    // Excel's own limits.
    private const int MostRows = 1 << 20;
    private const int MostColumns = 1 << 14;

    // The library visits every cell of a sheet's size, filled or not. This many take several seconds.
    private const long MostCells = 1L << 30;

    private readonly ReadContext _context;
    private readonly double _mostBytes;
    private int _firstColumn = int.MaxValue;
    private int _lastColumn;
    private int _firstRowWithNumber;

    public SheetText(ReadContext context, IExcelDataReader sheet, Func<SheetFormulas> findFormulas)
    {
        _context = context;
        _mostBytes = Limits.MostHeldBytes(context.Source);
        Title = sheet.Name;
        if (sheet.RowCount > MostRows || sheet.FieldCount > MostColumns)
        {
            throw new InvalidDataException("A cell lies outside the sheet.");
        }

        if ((long)sheet.RowCount * sheet.FieldCount > MostCells)
        {
            throw context.Error(
                $"sheet {Name} spans {sheet.RowCount}×{sheet.FieldCount} cells, more than the "
                    + $"limit of {MostCells}. Delete its unused rows and columns, or save it as CSV."
            );
        }

        // The rows wait in a file until the columns that are in use are known.
        Formulas = findFormulas();
        var row = new SheetRow(context, sheet, Formulas);
        using var rows = new BufferedStream(ScratchFile.Create(), Limits.StreamBufferBytes);
        int filledRows = CollectRows(sheet, row, new BinaryWriter(rows, new UTF8Encoding()));
        rows.Position = 0;
        (var file, Source) = context.Source.CreateScratch($"{context.Name}, sheet {Name}");
        using var text = new StreamWriter(file, new UTF8Encoding(), Limits.StreamBufferBytes, leaveOpen: true);
        WriteRows(new BinaryReader(rows), filledRows, text);
        MergedNumbers =
        [
            .. row.MergedNumbers.Select(each =>
                (each.Value.Heading ?? $"{each.Key - _firstColumn + 1}", each.Value.Number)
            ),
        ];
    }

    /// <summary>In quotes.</summary>
    public string Name => Wording.Quote(Title);

    public string Title { get; }

    public InputSource Source { get; }

    public SheetFormulas Formulas { get; }

    /// <summary>The columns that have a number in merged cells, by name or else by position.</summary>
    public List<(string Column, double Number)> MergedNumbers { get; }

    /// <summary>A cover sheet has words, and perhaps a lone number.</summary>
    public bool HasData { get; private set; }

    /// <summary>The start of the first row that has a number.</summary>
    public string Preview { get; private set; } = "";

    /// <summary>Returns the number of rows that have a value.</summary>
    private int CollectRows(IExcelDataReader sheet, SheetRow row, BinaryWriter rows)
    {
        int filledRows = 0;
        double bytes = 0;
        for (int number = 1; sheet.Read(); number++)
        {
            _context.Run.Cancellation.ThrowIfCancellationRequested();
            if (!row.Take(number - 1))
            {
                continue;
            }

            string text = row.Spell(RequireRoom);
            rows.Write(number);
            rows.Write(row.FirstColumn);
            rows.Write(row.LastColumn);
            rows.Write(text);
            filledRows++;
            _firstColumn = Math.Min(_firstColumn, row.FirstColumn);
            _lastColumn = Math.Max(_lastColumn, row.LastColumn);
            bytes += text.Length;
            RequireRoom(Math.Max(bytes, (double)number * (_lastColumn - _firstColumn)));
            if (!HasData && row.CountNumbers() is > 0 and var numbers)
            {
                HasData = numbers > 1 || _firstRowWithNumber > 0;
                if (_firstRowWithNumber == 0)
                {
                    _firstRowWithNumber = number;
                    Preview = Wording.Quote(text.Replace("\"", "", StringComparison.Ordinal));
                }
            }
        }

        return filledRows;
    }

    private void WriteRows(BinaryReader rows, int filledRows, StreamWriter text)
    {
        // Below the first row, a row without values is empty cells. A lone empty cell needs quotes to be seen, and
        // would break a heading, so it counts only among the numbers.
        bool isOneColumn = _lastColumn <= _firstColumn;
        string emptyCells = isOneColumn ? "\"\"" : Delimiters(_lastColumn - _firstColumn);
        for (int row = 0, line = 1; row < filledRows; row++, line++)
        {
            for (int number = rows.ReadInt32(); line < number; line++)
            {
                bool isInTable = isOneColumn ? line > _firstRowWithNumber : row > 0;
                text.Write(isInTable ? $"{emptyCells}\n" : "\n");
            }

            string before = Delimiters(rows.ReadInt32() - _firstColumn);
            string after = Delimiters(_lastColumn - rows.ReadInt32());
            text.Write($"{before}{rows.ReadString()}{after}\n");
        }
    }

    private static string Delimiters(int count) => new(SheetRow.Delimiter, count);

    private void RequireRoom(double bytes)
    {
        if (bytes > _mostBytes)
        {
            Limits.RequireModestExpansion(_context, bytes, $"sheet {Name}", "If it is sound, save it as CSV.");
        }
    }
}

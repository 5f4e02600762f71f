using System.Text;
using ExcelDataReader;

namespace RandSketch.Formats;

/// <summary>
/// Writes the current sheet of a workbook as CSV, each row on the line of its number. Only the columns from the first
/// value to the last are written, since a sheet's own size also counts cells that merely have a format.
/// </summary>
internal sealed class SheetText(ReadContext context, IExcelDataReader sheet)
{
    // Excel's own limits.
    private const int MostRows = 1 << 20;
    private const int MostColumns = 1 << 14;

    // The library visits every cell of a sheet's size, filled or not. This many take several seconds.
    private const long MostCells = 1L << 30;

    private readonly double _mostBytes = Limits.MostHeldBytes(context.Source);
    private int _firstColumn = int.MaxValue;
    private int _lastColumn;
    private int _filledRows;
    private int _lastFilledRow;
    private int _firstRowWithNumber;
    private bool _hasData;

    /// <summary>Returns whether the sheet has data. A cover sheet has words, and perhaps a lone number.</summary>
    public bool WriteTo(Stream file)
    {
        if (sheet.RowCount > MostRows || sheet.FieldCount > MostColumns)
        {
            throw new InvalidDataException("A cell lies outside the sheet.");
        }

        if ((long)sheet.RowCount * sheet.FieldCount > MostCells)
        {
            throw context.Error(
                $"sheet {Wording.Quote(sheet.Name)} spans {sheet.RowCount}×{sheet.FieldCount} cells, more than the "
                    + $"limit of {MostCells}. Delete its unused rows and columns, or save it as CSV."
            );
        }

        // The rows wait in a file until the columns that are in use are known.
        using var rows = new BufferedStream(ScratchFile.Create(), Limits.StreamBufferBytes);
        CollectRows(new BinaryWriter(rows, new UTF8Encoding()));
        if (_filledRows == 0)
        {
            return false;
        }

        rows.Position = 0;
        using var text = new StreamWriter(file, new UTF8Encoding(), Limits.StreamBufferBytes, leaveOpen: true);
        WriteRows(new BinaryReader(rows), text);
        if (_hasData)
        {
            NoteMargins();
        }

        return _hasData;
    }

    /// <summary>The library gives no value for an error or an uncalculated formula, just as for a blank.</summary>
    private void NoteMargins()
    {
        if (_firstColumn > 0 || _lastColumn + 1 < sheet.FieldCount || _lastFilledRow < sheet.RowCount)
        {
            string filled = $"columns {_firstColumn + 1} to {_lastColumn + 1}, down to row {_lastFilledRow}";
            context.Note(
                $"sheet {Wording.Quote(sheet.Name)} has values only in {filled}. "
                    + "Its other cells are blank, errors or uncalculated formulas."
            );
        }
    }

    private void CollectRows(BinaryWriter rows)
    {
        var row = new SheetRow(context, sheet, RequireRoom);
        double bytes = 0;
        for (int number = 1; sheet.Read(); number++)
        {
            context.Run.Cancellation.ThrowIfCancellationRequested();
            if (row.Spell() is not { } text)
            {
                continue;
            }

            rows.Write(number);
            rows.Write(row.FirstColumn);
            rows.Write(row.LastColumn);
            rows.Write(text);
            bytes += text.Length;
            RequireRoom(bytes);
            Observe(row, number);
        }

        RequireRoom((double)_lastFilledRow * (_lastColumn - _firstColumn));
    }

    private void Observe(SheetRow row, int number)
    {
        _firstColumn = Math.Min(_firstColumn, row.FirstColumn);
        _lastColumn = Math.Max(_lastColumn, row.LastColumn);
        _filledRows++;
        _lastFilledRow = number;
        if (!_hasData && row.CountNumbers() is > 0 and var numbers)
        {
            _hasData = numbers > 1 || _firstRowWithNumber > 0 || sheet.ResultsCount == 1;
            _firstRowWithNumber = _firstRowWithNumber > 0 ? _firstRowWithNumber : number;
        }
    }

    private void WriteRows(BinaryReader rows, StreamWriter text)
    {
        // Below the first row, a row without values is empty cells. A lone empty cell needs quotes to be seen, and
        // would break a heading, so it counts only among the numbers.
        bool isOneColumn = _lastColumn == _firstColumn;
        string emptyCells = isOneColumn ? "\"\"" : Delimiters(_lastColumn - _firstColumn);
        int line = 1;
        for (int row = 0; row < _filledRows; row++)
        {
            for (int number = rows.ReadInt32(); line < number; line++)
            {
                bool isInTable = isOneColumn ? line > _firstRowWithNumber : row > 0;
                text.Write(isInTable ? $"{emptyCells}\n" : "\n");
            }

            string before = Delimiters(rows.ReadInt32() - _firstColumn);
            string after = Delimiters(_lastColumn - rows.ReadInt32());
            text.Write($"{before}{rows.ReadString()}{after}\n");
            line++;
        }
    }

    private static string Delimiters(int count) => new(SheetRow.Delimiter, count);

    private void RequireRoom(double bytes)
    {
        if (bytes > _mostBytes)
        {
            Limits.RequireModestExpansion(
                context,
                bytes,
                $"sheet {Wording.Quote(sheet.Name)}",
                "If it is sound, save it as CSV."
            );
        }
    }
}

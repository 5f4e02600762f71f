using System.Text;
using ExcelDataReader;
using ExcelDataReader.Exceptions;

namespace RandSketch.Formats;

/// <summary>Reads a sheet of a workbook, by copying it to a temporary CSV file so that the same rules apply.</summary>
internal static class ExcelFile
{
    public static MatrixReader Open(ReadContext context)
    {
        var sheet = LibraryFailure.Guard(() => CopySheet(context), cause => context.Error(Explain(cause), cause));
        var options = context.Options with { Delimiter = SheetRow.Delimiter, Encoding = null };
        context = context with { Source = sheet.Source, Options = options, IsSheet = true };
        if (sheet.Formulas.Placeholder is var (row, _))
        {
            throw context.ErrorAt(
                row + 1,
                "a formula was saved as 0 by a program that does not calculate, and the workbook is marked so. "
                    + "Open and save it in Excel, or write values in place of the formulas."
            );
        }

        var table = new CsvReader(context);
        RequireNoMergedFeature(context, sheet, table.Columns);
        return table;
    }

    /// <summary>pandas merges the cells of an index, such as a year. A person may merge any.</summary>
    private static void RequireNoMergedFeature(ReadContext context, SheetText sheet, int width)
    {
        var options = context.Options;
        foreach (var (column, number) in options is { Column: null, Columns: [] } ? sheet.MergedNumbers : [])
        {
            var asId = options with { Ids = [.. options.Ids, column], VectorNeed = VectorNeed.Optional };
            if (new CsvReader(context with { Options = asId, Notes = new() }).Columns < width)
            {
                string label = Wording.QuotePath(column);
                throw context.Ask(
                    $"column {label}",
                    $"it has numbers in merged cells, such as {Ambiguity.FirstOf([number])}",
                    new Reading("As an id of those rows", FileOption.Ids.Set(column)),
                    new Reading("As part of the vector", "list it among the others with " + FileOption.Columns.Named())
                );
            }
        }
    }

    /// <summary>Takes the sheet that the options name, or else the first, or else the only one with data.</summary>
    private static SheetText CopySheet(ReadContext context)
    {
        // The library asks for Windows-1252, which .NET has only after this.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        using var zip = WorkbookArchive.Open(context);
        using var content = new MeteredStream(context.Source, context.Run.Cancellation);
        using var book = ExcelReaderFactory.CreateReader(content);
        int? named = context.Options.Sheet is { } wanted ? FindSheet(context, book, wanted) : null;
        var withData = new List<SheetText>();
        bool isFirst = true;
        for (int position = 1; position <= book.ResultsCount; position++, book.NextResult())
        {
            content.Renew();
            if (named is null ? book.VisibleState is "hidden" or "veryhidden" : named != position)
            {
                continue;
            }

            var sheet = new SheetText(context, book, () => SheetFormulas.Of(zip, book.Name, context.Run.Cancellation));
            if (named is not null || book.ResultsCount == 1)
            {
                return sheet;
            }

            if (sheet.HasData)
            {
                withData.Add(sheet);
                if (isFirst)
                {
                    break;
                }
            }

            isFirst = false;
        }

        if (withData is [])
        {
            throw context.NoRows(" of numbers in any sheet that is not hidden");
        }

        var chosen = context.Settle(withData, "its first sheet has no data, and several others have", sheet =>
            new($"Sheet {sheet.Name}: {sheet.Preview}", FileOption.Sheet.Set(sheet.Title))
        );
        context.Note($"reading {chosen.Name}, one of its {book.ResultsCount} sheets.");
        return chosen;
    }

    /// <summary>The sheet's position from 1. A name wins over a position, since a sheet may be named "2".</summary>
    private static int FindSheet(ReadContext context, IExcelDataReader book, string wanted)
    {
        // Moving to a sheet parses it, so the search stops at the name.
        var names = new List<string> { book.Name };
        while (!wanted.Equals(book.Name, StringComparison.OrdinalIgnoreCase) && book.NextResult())
        {
            names.Add(book.Name);
        }

        book.Reset();
        if (wanted.Equals(names[^1], StringComparison.OrdinalIgnoreCase))
        {
            return names.Count;
        }

        if (int.TryParse(wanted, out int position) && position >= 1 && position <= names.Count)
        {
            return position;
        }

        string sheets = Wording.Names(names);
        throw context.Error(
            FileOption.Sheet.Blamed()
                + $" names {Wording.Quote(wanted)}, but there is no such sheet. The sheets are {sheets}."
        );
    }

    private static string Explain(Exception failure) =>
        failure is InvalidPasswordException
            ? "the workbook is encrypted. Save it without a password."
            : "the workbook is damaged, was cut short, or is not Excel's. Save it again.";
}

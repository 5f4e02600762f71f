using System.Text;
using ExcelDataReader;
using ExcelDataReader.Exceptions;

namespace RandSketch.Formats;

/// <summary>Reads a sheet of a workbook, by copying it to a temporary CSV file so that the same rules apply.</summary>
internal static class ExcelFile
{
    public static MatrixReader Open(ReadContext context)
    {
        var sheet = Guard(context, () => CopySheet(context));
        var options = context.Options with { Delimiter = SheetRow.Delimiter, Encoding = null };
        try
        {
            return new CsvReader(context with { Source = sheet, Options = options, IsSheet = true });
        }
        catch (InvalidInputException error) when (options.Sheet is null && !ReadContext.IsNoRows(error))
        {
            var advice = $"{error.Message} If the data is on another sheet, " + FileOption.Sheet.Set() + ".";
            throw advice.ToError(options.Vocabulary, error);
        }
    }

    private static InputSource CopySheet(ReadContext context)
    {
        Span<byte> start = stackalloc byte[2];
        context.Source.ReadExactly(start, 0);
        if (start.SequenceEqual("PK"u8))
        {
            WorkbookArchive.Verify(context);
        }

        // The library asks for Windows-1252, which .NET has only after this.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        using var content = new MeteredStream(context.Source, context.Run.Cancellation);
        using var book = ExcelReaderFactory.CreateReader(content);
        int? chosen = context.Options.Sheet is { } wanted ? FindSheet(context, book, wanted) : null;
        for (int position = 1; position <= book.ResultsCount; position++)
        {
            content.Renew();
            bool isHidden = book.VisibleState is "hidden" or "veryhidden";
            if (chosen is null ? !isHidden : chosen == position)
            {
                var (file, sheet) = context.Source.CreateScratch($"{context.Name}, sheet {Wording.Quote(book.Name)}");
                bool hasData = new SheetText(context, book).WriteTo(file);
                if (hasData || chosen is not null)
                {
                    NoteSheet(context, book, position);
                    return sheet;
                }
            }

            book.NextResult();
        }

        throw context.NoRows(" of numbers in any sheet that is not hidden");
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

        string sheets = Wording.List(names.Select(name => Wording.Quote(name)));
        throw context.Error(
            FileOption.Sheet.Blamed()
                + $" names {Wording.Quote(wanted)}, but there is no such sheet. The sheets are {sheets}."
        );
    }

    private static void NoteSheet(ReadContext context, IExcelDataReader book, int position)
    {
        if (book.ResultsCount > 1 && context.Options.Sheet is null)
        {
            context.Note(
                $"reading sheet {position} of {book.ResultsCount}, {Wording.Quote(book.Name)}, the first with data. "
                    + FileOption.Sheet.Named()
                    + " chooses another."
            );
        }
    }

    /// <summary>The library reports damage with exceptions of every type.</summary>
    private static InputSource Guard(ReadContext context, Func<InputSource> read)
    {
        try
        {
            return read();
        }
        catch (InvalidPasswordException exception)
        {
            throw context.Error("the workbook is encrypted. Save it without a password.", exception);
        }
        catch (Exception exception) when (LibraryFailure.IsDamage(exception))
        {
            throw context.Error("the workbook is damaged, was cut short, or is not Excel's. Save it again.", exception);
        }
    }
}

using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>Checks workbooks against files that pandas, openpyxl and xlwt write.</summary>
public class ExcelTests(ExcelTests.Files files) : IClassFixture<ExcelTests.Files>
{
    [Fact]
    public void A_data_frame_comes_back_with_its_digits_and_its_index()
    {
        var sheet = From(files.Folder["frame.xlsx"]);
        Assert.Equal(From(files.Folder["frame.npy"]).Rows, sheet.Rows);
        Assert.Equal(("xlsx", "0", "49"), (sheet.Format, sheet.Identity[0][0], sheet.Identity[49][0]));
    }

    [Theory]
    [InlineData("book.xlsx")]
    [InlineData("book.xls")]
    public void A_sheet_is_read_by_the_rules_for_CSV(string name)
    {
        var data = new ReadOptions { Sheet = "Data" };
        var sheet = From(files.Folder[name], data);
        Assert.Equal("1.234 2; -3 0.004", sheet.Numbers);
        Assert.Equal("1234567890123456|a \"b\",\nc|2024-02-29|true; 8|é|2024-03-01T12:30:00|false", sheet.Ids);
        Assert.Equal(sheet.Numbers, FromBytes("download", File.ReadAllBytes(files.Folder[name]), data).Numbers);
        Assert.Equal(sheet.Numbers, From(files.Folder[name], data with { DecimalComma = true }).Numbers);
    }

    [Fact]
    public void The_first_sheet_is_read_or_else_the_only_one_with_data()
    {
        Assert.Equal("1.5 2", From(files.Folder["first.xlsx"]).Numbers);
        Assert.Equal("3.5 4", From(files.Folder["covered.xlsx"]).Numbers);
        Refused(
            "book.xlsx",
            () => From(files.Folder["book.xlsx"]),
            "ReadOptions.Sheet to \"Data\"",
            "Sheet \"1\": \"7,7\""
        );
    }

    [Fact]
    public void Formulas_that_were_saved_as_zero_are_refused()
    {
        // openpyxl marks every workbook as uncalculated, and saves no results.
        byte[] Saved(string result, string mark) => Rezip(File.ReadAllBytes(files.Folder["formulas.xlsx"]), (_, part) =>
            {
                string xml = Regex.Replace(Encoding.UTF8.GetString(part), "<v ?/>|<v></v>", $"<v>{result}</v>");
                return Encoding.UTF8.GetBytes(xml.Replace("fullCalcOnLoad=\"1\"", mark));
            });
        byte[] zeros = Saved("0", "fullCalcOnLoad=\"1\"");
        Refused("a.xlsx", () => FromBytes("a.xlsx", zeros), "line 2", "saved as 0");
        Assert.Equal("7 0", FromBytes("a.xlsx", zeros, new() { Sheet = "Plain" }).Numbers);
        Assert.Equal("1.5 3; 2.5 3", FromBytes("a.xlsx", Saved("3", "fullCalcOnLoad=\"1\"")).Numbers);
        Assert.Equal("1.5 0; 2.5 0", FromBytes("a.xlsx", Saved("0", "")).Numbers);
        Refused("formulas.xlsx", () => From(files.Folder["formulas.xlsx"]), "line 2, column \"y\"");
    }

    [Fact]
    public void Text_with_a_point_before_three_digits_is_asked_about()
    {
        string path = files.Folder["grouped.xlsx"];
        Refused("grouped.xlsx", () => From(path), "86.600", "ReadOptions.DecimalComma");
        Assert.Equal("86600 2; 1200 4", From(path, new() { DecimalComma = true }).Numbers);
    }

    [Fact]
    public void Each_row_of_a_merged_cell_has_its_value()
    {
        var sheet = From(files.Folder["merged.xlsx"]);
        Assert.Equal(("0.5; 1.5; 2.5; 3.5", "a|p; a|q; b|p; b|q"), (sheet.Numbers, sheet.Ids));
        Assert.Equal("1.5 2; 3.5 4", From(files.Folder["tall.xlsx"], new() { Columns = ["x,y"] }).Numbers);
    }

    [Fact]
    public void Numbers_in_merged_cells_are_asked_about()
    {
        string path = files.Folder["years.xlsx"];
        Refused("years.xlsx", () => From(path), "such as 17", "ReadOptions.Ids to [\"site\"]");
        Assert.Equal("17|p; 17|q; 40|p; 40|q", From(path, new() { Ids = ["site"] }).Ids);
        Assert.Equal([40, 3.5], From(path, new() { Columns = ["site,x"] }).Rows[3]);
    }

    [Theory]
    [InlineData("lists", "1 2; 3 4")]
    [InlineData("5", "1 2; 3 4")]
    [InlineData("Hidden", "9 9; 9 9")]
    [InlineData("1", "7 7; 8 8")]
    public void A_sheet_is_chosen_by_its_name_before_its_position(string wanted, string numbers) =>
        Assert.Equal(numbers, From(files.Folder["book.xlsx"], new() { Sheet = NullIfEmpty(wanted) }).Numbers);

    [Theory]
    [InlineData("book.xlsx", "Gap", "sheet \"Gap\", line 4, column \"y\"", "ReadOptions.Missing")]
    [InlineData("book.xls", "Gap", "sheet \"Gap\", line 4, column \"y\"")]
    [InlineData("book.xlsx", "Commas", "line 4", "decimal mark")]
    [InlineData("book.xlsx", "Empty", "no rows")]
    [InlineData("book.xlsx", "Totals", "ReadOptions.Sheet", "\"Cover\"")]
    [InlineData("frame.npy", "1", "ReadOptions.Sheet", "not a workbook")]
    [InlineData("corner.xlsx", "", "1048576×16384")]
    public void A_bad_sheet_is_refused_with_its_place(string name, string wanted, params string[] phrases) =>
        Refused(name, () => From(files.Folder[name], new() { Sheet = NullIfEmpty(wanted) }), phrases);

    [Fact]
    public void A_table_may_stand_anywhere_on_its_sheet() =>
        Assert.Equal(From(files.Folder["frame.npy"]).Rows, From(files.Folder["offset.xlsx"]).Rows);

    [Fact]
    public void Rows_of_errors_and_uncalculated_formulas_are_missing_values()
    {
        Refused("odd.xlsx", () => From(files.Folder["odd.xlsx"]), "line 3", "ReadOptions.Missing");
        var sheet = From(files.Folder["odd.xlsx"], new() { Missing = MissingValues.Zero });
        Assert.Equal("1.5; 0; 3.5; 0", sheet.Numbers);
        Refused("odd.xlsx", () => From(files.Folder["odd.xlsx"], new() { Sheet = "2" }), "line 2");
        Assert.Equal(
            "0 0; 1 2",
            From(files.Folder["odd.xlsx"], new() { Sheet = "2", Missing = MissingValues.Zero }).Numbers
        );
    }

    [Fact]
    public void Text_that_is_named_like_a_workbook_is_read_as_text() =>
        Assert.Equal("1 2", FromText("a.xls", "x\ty\n1\t2\n").Numbers);

    [Fact]
    public void An_expanding_workbook_is_refused_before_it_is_read()
    {
        byte[] bomb = Rezip(File.ReadAllBytes(files.Folder["book.xlsx"]), (name, part) =>
            name == "xl/styles.xml" ? new byte[80 << 20] : part
        );
        long before = GC.GetAllocatedBytesForCurrentThread();
        Refused("a.xlsx", () => FromBytes("a.xlsx", bomb), "expands to 80 MB");
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 8 << 20);
    }

    [Theory]
    [InlineData("covered.xlsx")]
    [InlineData("one.xls")]
    public void A_damaged_file_is_read_or_refused(string name) =>
        FuzzTests.FuzzInPlace(name, File.ReadAllBytes(files.Folder[name]));

    /// <summary>The damage goes inside a valid archive, where the checksum cannot catch it first.</summary>
    [Theory]
    [InlineData("covered.xlsx")]
    [InlineData("merged.xlsx")]
    public void Damaged_parts_are_read_or_refused(string name)
    {
        byte[] whole = File.ReadAllBytes(files.Folder[name]);
        FuzzTests.Fuzz("a.xlsx", random =>
            Rezip(whole, (_, part) => random?.Next(8) == 0 ? FuzzTests.Damage(part, random) : part)
        );
    }

    private static byte[] Rezip(byte[] archive, Func<string, byte[], byte[]> change)
    {
        using var source = new ZipArchive(new MemoryStream(archive));
        using var bytes = new MemoryStream();
        using (var target = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var entry in source.Entries)
            {
                byte[] part = new byte[entry.Length];
                entry.Open().ReadExactly(part);
                using var written = target.CreateEntry(entry.FullName).Open();
                written.Write(change(entry.FullName, part));
            }
        }

        return bytes.ToArray();
    }

    public sealed class Files() : WrittenFiles(Script)
    {
        private const string Script = """
            import openpyxl, xlwt, pandas as pd
            from datetime import datetime
            a = rng.standard_normal((50, 6)).round(12) * 2.0 ** rng.integers(-3, 1, 6)
            a = np.array([[float(f'{x:.15g}') for x in row] for row in a])
            np.save('frame', a)
            pd.DataFrame(a).to_excel('frame.xlsx', engine='openpyxl')

            sheets = {
                'Cover': [['Sales report'], ['Version', 2]],
                'Empty': [],
                'Hidden': [[9, 9], [9, 9]],
                'Data': [
                    [], ['A title'], [], ['id', 'text', 'x', 'y', 'day', 'ok'],
                    [1234567890123456, 'a "b",\nc', 1.234, '2', datetime(2024, 2, 29), True],
                    [8, 'é', -3, 0.004, datetime(2024, 3, 1, 12, 30), False],
                ],
                'Lists': [['id', 'v'], ['a', '[1, 2]'], ['b', '[3, 4]']],
                'Gap': [['t', 'x', 'y'], ['two\nlines', 1, 2], ['b', 3, 4], ['c', 5, None]],
                'Commas': [['x', 'y'], ['1,5', '2,5'], ['3,5', '4,5'], [1.234, 1]],
                '1': [[7, 7], [8, 8]],
            }
            new, old = openpyxl.Workbook(), xlwt.Workbook()
            new.remove(new.active)
            for name, rows in sheets.items():
                new_sheet, old_sheet = new.create_sheet(name), old.add_sheet(name)
                if name == 'Hidden':
                    new_sheet.sheet_state, old_sheet.visibility = 'hidden', 1
                for i, row in enumerate(rows):
                    for j, value in enumerate(row):
                        new_sheet.cell(i + 1, j + 1, value)
                        style = xlwt.easyxf(num_format_str='YYYY-MM-DD' if isinstance(value, datetime) else 'General')
                        old_sheet.write(i, j, value, style)
            new.save('book.xlsx')
            old.save('book.xls')
            for i in range(4, len(sheets)):
                old.get_sheet(i).visibility = 1
            old.save('one.xls')

            pd.DataFrame(a).to_excel('offset.xlsx', engine='openpyxl', startrow=2, startcol=2)
            odd = openpyxl.Workbook()
            for value in ['x', 1.5, '#DIV/0!', 3.5, '=A2*2']:
                odd.active.append([value])
            odd.active['XFD1'].font = openpyxl.styles.Font(bold=True)
            second = odd.create_sheet()
            for row in [['x', 'y'], ['#N/A', '#N/A'], [1, 2]]:
                second.append(row)
            odd.save('odd.xlsx')

            def save(name, **sheets):
                book = openpyxl.Workbook()
                book.remove(book.active)
                for title, rows in sheets.items():
                    sheet = book.create_sheet(title)
                    for row in rows:
                        sheet.append(row)
                book.save(name)
                return book
            save('first.xlsx', A=[['x', 'y'], [1.5, 2]], B=[['x', 'y'], [3.5, 4]])
            save('grouped.xlsx', A=[['x', 'y'], ['86.600', 2], ['1.200', 4]])
            save('covered.xlsx', Cover=sheets['Cover'], B=[['x', 'y'], [3.5, 4]], Notes=[['None']])
            save('formulas.xlsx', A=[['x', 'y'], [1.5, '=A2*2'], [2.5, '=A3*2']], Plain=[['x', 'y'], [7, 0]])
            tall = save('tall.xlsx', A=[['x', 'y'], [1.5, 2], [], [3.5, 4], []])
            for cells in ['A2:A3', 'B2:B3', 'A4:A5', 'B4:B5']:
                tall.active.merge_cells(cells)
            tall.save('tall.xlsx')
            for name, outer in [('merged.xlsx', ['a', 'b']), ('years.xlsx', [17, 40])]:
                index = pd.MultiIndex.from_product([outer, ['p', 'q']], names=['site', 'part'])
                pd.DataFrame({'x': np.arange(4) + 0.5}, index).to_excel(name, engine='openpyxl')

            corner = openpyxl.Workbook()
            corner.active['A1'], corner.active['XFD1048576'] = 1, 2
            corner.save('corner.xlsx')
            """;
    }
}

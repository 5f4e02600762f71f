using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace RandSketch.Formats;

/// <summary>What the XML of a sheet says about its formulas. The library gives only their saved results.</summary>
internal sealed class SheetFormulas
{
    /// <summary>The formulas with no result, or with an error, by row and column from 0.</summary>
    public HashSet<(int Row, int Column)> Gaps { get; } = [];

    /// <summary>The first formula that was saved as 0 by a program that leaves calculating to Excel.</summary>
    public (int Row, int Column)? Placeholder { get; private set; }

    /// <summary>An .xls workbook has no archive, and nothing is found in it.</summary>
    public static SheetFormulas Of(ZipArchive? zip, string sheetName, CancellationToken cancellation)
    {
        var formulas = new SheetFormulas();
        var book = ElementsOf(zip, "/workbook.xml");
        var sheet = book["sheet"].FirstOrDefault(each => (string?)each.Attribute("name") == sheetName);
        string? id = sheet?.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == "id")?.Value;
        var link = ElementsOf(zip, "/workbook.xml.rels")["Relationship"]
            .FirstOrDefault(each => (string?)each.Attribute("Id") == id);
        if (PartOf(zip, $"/{link?.Attribute("Target")?.Value.TrimStart('/')}") is { } part && MayHaveFormulas(part))
        {
            bool isStale = book["calcPr"].Any(each => (string?)each.Attribute("fullCalcOnLoad") is "1" or "true");
            formulas.Scan(part, isStale, cancellation);
        }

        return formulas;
    }

    private static ZipArchiveEntry? PartOf(ZipArchive? zip, string ending) =>
        zip?.Entries.FirstOrDefault(entry =>
            $"/{entry.FullName.Replace('\\', '/')}".EndsWith(ending, StringComparison.OrdinalIgnoreCase)
        );

    private static ILookup<string, XElement> ElementsOf(ZipArchive? zip, string ending)
    {
        using var xml = PartOf(zip, ending) is { } part ? OpenXml(part) : null;
        return (xml is null ? [] : XElement.Load(xml).Descendants()).ToLookup(element => element.Name.LocalName);
    }

    private static XmlReader OpenXml(ZipArchiveEntry part) =>
        XmlReader.Create(part.Open(), new() { CloseInput = true });

    /// <summary>Looking for the end of the tag is many times faster than parsing.</summary>
    private static bool MayHaveFormulas(ZipArchiveEntry part)
    {
        using var content = part.Open();
        byte[] piece = new byte[Limits.StreamBufferBytes];
        for (int count; (count = content.Read(piece, 1, piece.Length - 1)) > 0; piece[0] = piece[count])
        {
            if (piece.AsSpan(0, count + 1).IndexOf("f>"u8) >= 0)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A cell c holds its formula f, then its value v. Rows and cells need not state their places.</summary>
    private void Scan(ZipArchiveEntry part, bool isStale, CancellationToken cancellation)
    {
        using var xml = OpenXml(part);
        var cell = (Row: -1, Column: -1);
        string? type = null;
        while (xml.Read() && (xml.NodeType, xml.LocalName) is not (XmlNodeType.EndElement, "sheetData"))
        {
            switch (xml.NodeType == XmlNodeType.Element ? xml.LocalName : null)
            {
                case "row":
                    cancellation.ThrowIfCancellationRequested();
                    cell = (xml["r"] is { } number ? XmlConvert.ToInt32(number) - 1 : cell.Row + 1, -1);
                    break;
                case "c":
                    var letters = xml["r"]?.TakeWhile(char.IsAsciiLetterUpper);
                    cell.Column = letters?.Aggregate(-1, (sum, letter) => (26 * (sum + 1)) + letter - 'A')
                        ?? cell.Column + 1;
                    type = xml["t"];
                    break;
                case "f" when type != "str":
                    Gaps.Add(cell);
                    break;
                case "v" when type != "e" && !xml.IsEmptyElement && xml.Read() && xml.HasValue && Gaps.Remove(cell):
                    Placeholder ??= isStale && xml.Value == "0" ? cell : null;
                    break;
            }
        }
    }
}

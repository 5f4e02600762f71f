using System.Globalization;
using System.Text.Json;

namespace RandSketch.Formats;

/// <summary>The index of a data frame, as pandas describes it in a Parquet file's metadata.</summary>
/// <param name="Columns">The columns that store the index.</param>
/// <param name="Range">A named index that counts in steps, of which only the start and the step are stored.</param>
internal sealed record PandasIndex(IReadOnlyList<string> Columns, AddedId? Range)
{
    public static PandasIndex Of(ReadContext context, ParquetFooter footer)
    {
        if (footer.Metadata("pandas") is not { } json)
        {
            return new([], null);
        }

        try
        {
            using var document = JsonDocument.Parse(json);
            JsonElement[] levels = [.. document.RootElement.GetProperty("index_columns").EnumerateArray()];
            string[] columns = [.. levels.Where(IsText).Select(level => level.ToString())];
            return new(
                columns,
                levels is [{ ValueKind: JsonValueKind.Object } range] ? IdOf(range, footer.Rows) : null
            );
        }
        catch (Exception exception)
            when (exception is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            context.Note(
                "pandas' description of it cannot be read. If a column is the index, " + FileOption.Ids.Set() + "."
            );
            return new([], null);
        }
    }

    private static bool IsText(JsonElement element) => element.ValueKind == JsonValueKind.String;

    /// <summary>A range that does not fit the rows was copied from another table, and pandas ignores it too.</summary>
    private static AddedId? IdOf(JsonElement range, long rows)
    {
        Int128 start = range.GetProperty("start").GetInt64();
        Int128 stop = range.GetProperty("stop").GetInt64();
        Int128 step = range.GetProperty("step").GetInt64();
        var name = range.GetProperty("name");
        if (!IsText(name) || step == 0 || (stop - start + step - Int128.Sign(step)) / step != rows)
        {
            return null;
        }

        var likeness = ColumnNaming.IsIdentity(name.ToString()) ? Likeness.None : Likeness.Feature;
        return new(new IdentityColumn(name.ToString(), CellType.Integer, likeness), "pandas' index", row => new Cell(
            (start + (row * step)).ToString(CultureInfo.InvariantCulture),
            IsJson: true
        ));
    }
}

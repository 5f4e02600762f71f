using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace RandSketch.Formats;

/// <summary>What pandas says about a data frame in the metadata of a Parquet or Arrow file.</summary>
/// <param name="Index">The columns that store the index.</param>
/// <param name="Range">A named index that counts in steps, of which only the start and the step are stored.</param>
/// <param name="Times">The columns of durations and periods, which may be stored as plain integers.</param>
/// <param name="Categories">The categorical columns.</param>
internal sealed record PandasMetadata(
    HashSet<string> Index,
    AddedId? Range,
    Dictionary<string, Field> Times,
    string[] Categories
)
{
    public static PandasMetadata None { get; } = new([], null, [], []);

    /// <summary>Null if the description cannot be read.</summary>
    public static PandasMetadata? Of(string? json, long rows)
    {
        if (json is null)
        {
            return None;
        }

        try
        {
            using var document = JsonDocument.Parse(json);
            JsonElement[] levels = [.. document.RootElement.GetProperty("index_columns").EnumerateArray()];
            JsonElement[] columns = document.RootElement.TryGetProperty("columns", out var all)
                ? [.. all.EnumerateArray()]
                : [];
            return new(
                [.. levels.Where(IsText).Select(level => level.ToString())],
                levels is [{ ValueKind: JsonValueKind.Object } range] ? IdOf(range, rows) : null,
                TimesIn(columns),
                [.. columns.Where(column => TextOf(column, "pandas_type") == "categorical").Select(NameOf)]
            );
        }
        catch (Exception exception)
            when (exception is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            return null;
        }
    }

    private static bool IsText(JsonElement element) => element.ValueKind == JsonValueKind.String;

    private static string? TextOf(JsonElement column, string key) =>
        column.TryGetProperty(key, out var value) ? value.ToString() : null;

    private static string NameOf(JsonElement column) => TextOf(column, "field_name") ?? TextOf(column, "name") ?? "";

    private static Dictionary<string, Field> TimesIn(JsonElement[] columns)
    {
        var times = new Dictionary<string, Field>();
        foreach (var column in columns)
        {
            string name = NameOf(column);
            var field = TextOf(column, "numpy_type")?.Split('[', ']') switch
            {
                ["period", var frequency, _] => ArrowCells.Periods(name, frequency),
                ["timedelta64", var unit, _] => new Field(name, DurationIn(unit), nullable: true),
                _ => null,
            };
            if (field is not null)
            {
                times[name] = field;
            }
        }

        return times;
    }

    private static DurationType DurationIn(string unit) =>
        unit switch
        {
            "s" => DurationType.Second,
            "ms" => DurationType.Millisecond,
            "us" => DurationType.Microsecond,
            _ => DurationType.Nanosecond,
        };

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

        var column = IdentityColumn.OfNumbers(name.ToString(), CellType.Integer);
        return new(column, "pandas' index", row => Cell.OfInteger(start + (row * step)));
    }
}

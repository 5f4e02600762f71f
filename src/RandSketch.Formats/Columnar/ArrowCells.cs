using System.Text;
using System.Text.Json.Nodes;
using System.Text.Unicode;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace RandSketch.Formats;

/// <summary>Gives a row of an array as a cell.</summary>
internal delegate Cell Speller(IArrowArray array, int row);

/// <summary>Spells Arrow's values: times in ISO 8601, nested values in JSON, and raw bytes in Base64.</summary>
internal static class ArrowCells
{
    private const string ExtensionKey = "ARROW:extension:name";
    private const string ExtensionDetailsKey = "ARROW:extension:metadata";
    private const string PeriodExtension = "pandas.period";

    public static string? ExtensionOf(Field field) => field.Metadata?.GetValueOrDefault(ExtensionKey);

    /// <summary>A field of pandas' periods, as PyArrow describes one.</summary>
    public static Field Periods(string name, string frequency) =>
        new(
            name,
            Int64Type.Default,
            nullable: true,
            [new(ExtensionKey, PeriodExtension), new(ExtensionDetailsKey, $"{{\"freq\":{JsonText.Quote(frequency)}}}")]
        );

    /// <summary>Spells the integers of a duration or a period. It is null for any other field.</summary>
    public static Func<Int128, string>? CountedTime(Field declared)
    {
        if (ArrowLayouts.ValueType(declared.DataType) is DurationType duration)
        {
            return count => TimeText.Duration(count, PerSecond(duration.Unit));
        }

        if (ExtensionOf(declared) != PeriodExtension)
        {
            return null;
        }

        string frequency = (string?)JsonNode.Parse(declared.Metadata[ExtensionDetailsKey])?["freq"] ?? "";
        return ordinal => TimeText.Period(ordinal, frequency);
    }

    /// <summary>Null for unions and run-end encoding, which are not read.</summary>
    /// <param name="field">The type of the arrays.</param>
    /// <param name="declared">The type that the file's writer had.</param>
    public static Speller? SpellerOf(Field field, Field declared)
    {
        if (OfValues(field, declared) is not { } spell)
        {
            return null;
        }

        return (array, row) =>
        {
            if (array is DictionaryArray codes && codes.IsValid(row))
            {
                (array, row) = (codes.Dictionary, ArrowLayouts.CodeAt(codes, row));
            }

            return array.IsNull(row) ? default : spell(array, row);
        };
    }

    private static Speller? OfValues(Field field, Field declared) =>
        ArrowLayouts.ValueType(field.DataType) switch
        {
            IntegerType or DurationType when CountedTime(declared) is { } time => OfTimes(time),
            IntegerType => (array, row) => Cell.OfInteger(ArrowNumbers.IntegerAt(array, row)),
            DoubleType => (array, row) => Cell.Of(ArrowNumbers.NumberAt(array, row)),
            FloatingPointType => (array, row) => Cell.Of((float)ArrowNumbers.NumberAt(array, row)),
            BooleanType => (array, row) => Json(ArrowNumbers.NumberAt(array, row) == 0 ? "false" : "true"),
            Date32Type => OfTimes(TimeText.Date),
            Date64Type => OfTimes(count => TimeText.Date(count / TimeSpan.MillisecondsPerDay)),
            TimeType time => OfTimes(count => TimeText.Time(count, PerSecond(time.Unit))),
            TimestampType time => OfTimes(count =>
                TimeText.Timestamp(count, PerSecond(time.Unit), time.IsTimeZoneAware)
            ),
            IntervalType => (array, row) => new(IntervalAt(array, row)),
            UnionType or RunEndEncodedType => null,
            NestedType nested => OfNested(nested, ArrowLayouts.ValueType(declared.DataType) as NestedType ?? nested),
            var type when ArrowNumbers.ScaleOf(type) is not null => (array, row) =>
                Json(ArrowNumbers.DecimalAt(array, row)),
            FixedSizeBinaryType { ByteWidth: 16 } when ExtensionOf(field) == "arrow.uuid" => (array, row) =>
                new(new Guid(ArrowLayouts.BytesAt(array, row), bigEndian: true).ToString()),
            _ => (array, row) => TextOf(ArrowLayouts.BytesAt(array, row)),
        };

    private static Speller OfTimes(Func<Int128, string> spell) =>
        (array, row) => new(spell(ArrowNumbers.IntegerAt(array, row)));

    private static Speller? OfNested(NestedType type, NestedType declared)
    {
        // A map is a list of structs, each a key and a value.
        if (type is MapType)
        {
            var entry = (NestedType)type.Fields[0].DataType;
            return OfParts(entry, declared.Fields[0].DataType as NestedType ?? entry) is [var key, var value]
                ? (array, row) => JsonOfItems('{', array, row, (entries, at) => Member(key, value, entries, at), '}')
                : null;
        }

        if (OfParts(type, declared) is not { } parts)
        {
            return null;
        }

        if (type is not StructType)
        {
            return (array, row) =>
                JsonOfItems('[', array, row, (items, at) => JsonText.Spell(parts[0](items, at)), ']');
        }

        string[] names = [.. type.Fields.Select(field => JsonText.Quote(field.Name ?? ""))];
        return (array, row) =>
        {
            var members = ((StructArray)array).Fields.Select(
                (field, at) => $"{names[at]}:{JsonText.Spell(parts[at](field, row))}"
            );
            return Json($"{{{string.Join(',', members)}}}");
        };
    }

    /// <summary>A speller for each field, or null if one is not read.</summary>
    private static Speller[]? OfParts(NestedType type, NestedType declared)
    {
        var parts = type.Fields.Select(
            (field, at) => SpellerOf(field, declared.Fields.ElementAtOrDefault(at) ?? field)
        );
        Speller[] known = [.. parts.OfType<Speller>()];
        return known.Length == type.Fields.Count ? known : null;
    }

    private static Cell JsonOfItems(
        char open,
        IArrowArray lists,
        int row,
        Func<IArrowArray, int, string> spell,
        char close
    )
    {
        var (items, start, length) = ArrowLayouts.ListAt(lists, row);
        return Json($"{open}{string.Join(',', Enumerable.Range(start, length).Select(at => spell(items, at)))}{close}");
    }

    private static string Member(Speller key, Speller value, IArrowArray entries, int at)
    {
        var fields = ((StructArray)entries).Fields;
        return $"{JsonText.Quote(key(fields[0], at).Text ?? "")}:{JsonText.Spell(value(fields[1], at))}";
    }

    private static string IntervalAt(IArrowArray array, int row)
    {
        var span = array switch
        {
            YearMonthIntervalArray spans => new(spans.Values[row].Months, 0, 0),
            DayTimeIntervalArray spans => new(0, spans.Values[row].Days, spans.Values[row].Milliseconds * 1_000_000L),
            _ => ((MonthDayNanosecondIntervalArray)array).Values[row],
        };
        return TimeText.Interval(span.Months, span.Days, span.Nanoseconds);
    }

    private static Cell Json(string text) => new(text, IsJson: true);

    private static Cell TextOf(ReadOnlySpan<byte> bytes) =>
        new(Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : Convert.ToBase64String(bytes));

    private static long PerSecond(TimeUnit unit) =>
        unit switch
        {
            TimeUnit.Second => 1,
            TimeUnit.Millisecond => TimeSpan.MillisecondsPerSecond,
            TimeUnit.Microsecond => TimeSpan.MicrosecondsPerSecond,
            _ => TimeText.NanosecondsPerSecond,
        };
}

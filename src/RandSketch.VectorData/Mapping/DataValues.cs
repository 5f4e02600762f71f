using System.Buffers;
using System.Reflection;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>A record's data is one JSON object, so properties can come and go as its type changes.</summary>
internal static class DataValues
{
    public const string SupportedTypes =
        "numbers, bool, string, enums, Guid, dates and times, and arrays, lists, "
        + "sets and string-keyed dictionaries of those";

    // Only types that JSON gives back whole. Another class could lose its fields, and nobody would be told.
    private static readonly Type[] Scalars =
    [
        typeof(bool),
        typeof(byte),
        typeof(sbyte),
        typeof(short),
        typeof(ushort),
        typeof(int),
        typeof(uint),
        typeof(long),
        typeof(ulong),
        typeof(float),
        typeof(double),
        typeof(decimal),
        typeof(string),
        typeof(Guid),
        typeof(DateTime),
        typeof(DateTimeOffset),
        typeof(DateOnly),
        typeof(TimeOnly),
        typeof(TimeSpan),
    ];

    private static readonly Type[] Containers =
    [
        typeof(Nullable<>),
        typeof(List<>),
        typeof(IList<>),
        typeof(IReadOnlyList<>),
        typeof(ICollection<>),
        typeof(IReadOnlyCollection<>),
        typeof(IEnumerable<>),
        typeof(HashSet<>),
    ];

    private static readonly Type[] Dictionaries =
    [
        typeof(Dictionary<,>),
        typeof(IDictionary<,>),
        typeof(IReadOnlyDictionary<,>),
    ];

    // The JSON never reaches a page, so letters outside ASCII need no escapes.
    private static readonly JsonWriterOptions Writing = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private static readonly JsonSerializerOptions Options = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
        Converters = { new ExactTextConverter() },

        // For an embedding that a web API has written in camel case.
        PropertyNameCaseInsensitive = true,
    };

    public static bool IsSupported(Type type)
    {
        if (type.IsSZArray)
        {
            return IsSupported(type.GetElementType()!);
        }

        return type.GenericTypeArguments switch
        {
            [var item] => Containers.Contains(type.GetGenericTypeDefinition()) && IsSupported(item),
            [var key, var value] => Dictionaries.Contains(type.GetGenericTypeDefinition())
                && key == typeof(string)
                && IsSupported(value),
            _ => type.IsEnum || Scalars.Contains(type),
        };
    }

    public static Type NullableOf(Type type) =>
        type.IsValueType && Nullable.GetUnderlyingType(type) is null ? typeof(Nullable<>).MakeGenericType(type) : type;

    public static void Write(object record, IEnumerable<DataPropertyModel> properties, IBufferWriter<byte> target)
    {
        using var json = new Utf8JsonWriter(target, Writing);
        json.WriteStartObject();
        foreach (var property in properties)
        {
            json.WritePropertyName(property.StorageName);
            if (ValueOf(record, property) is { } value)
            {
                JsonSerializer.Serialize(json, value, property.Type, Options);
            }
            else
            {
                json.WriteNullValue();
            }
        }

        json.WriteEndObject();
    }

    /// <summary>The data of these properties, and then the stored record's other properties.</summary>
    public static byte[] WithOthers(byte[] data, IReadOnlyList<DataPropertyModel> properties, LogEntry stored)
    {
        var json = new Utf8JsonReader(stored.Data);
        json.Read();
        while (json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            int start = (int)json.TokenStartIndex;
            bool isWritten = false;
            for (int i = 0; i < properties.Count && !isWritten; i++)
            {
                isWritten = json.ValueTextEquals(properties[i].StorageName);
            }

            json.Skip();
            if (!isWritten)
            {
                var comma = data.AsSpan().SequenceEqual("{}"u8) ? [] : ","u8;
                data = [.. data.AsSpan(..^1), .. comma, .. stored.Data[start..(int)json.BytesConsumed], .. "}"u8];
            }
        }

        return data;
    }

    /// <summary>It returns false if the record was stored without the property.</summary>
    public static bool TryRead(LogEntry entry, string storageName, Type type, out object? value)
    {
        value = null;
        var json = new Utf8JsonReader(entry.Data);
        json.Read();
        while (json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            if (json.ValueTextEquals(storageName))
            {
                json.Read();
                value = Deserialize(ref json, entry, storageName, type);
                return true;
            }

            json.Skip();
        }

        return false;
    }

    /// <summary>Every record's value of a key or a data property, held as this type.</summary>
    public static ColumnDefinition ColumnOf(PropertyModel property, Type type) =>
        property is KeyPropertyModel
            ? new KeyColumn(type)
            : new DataColumn(property.StorageName, property.PropertyInfo, type);

    /// <summary>
    /// The model's own getter takes only a dictionary's value of the exact type. No interface has that, nor has a
    /// dictionary that was read from JSON.
    /// </summary>
    public static object? ValueOf(object record, PropertyModel property)
    {
        object? value = (record as Dictionary<string, object?>)?.GetValueOrDefault(property.ModelName);
        if (value is not JsonElement json)
        {
            return property.Type.IsInstanceOfType(value) ? value : property.GetValueAsObject(record);
        }

        try
        {
            return json.Deserialize(NullableOf(property.Type), Options);
        }
        catch (JsonException exception)
        {
            throw new ArgumentException($"The JSON for '{property.ModelName}' is no {property.Type.Name}.", exception);
        }
    }

    private static object? Deserialize(ref Utf8JsonReader json, LogEntry entry, string storageName, Type type)
    {
        try
        {
            return json.TokenType == JsonTokenType.Null ? null : JsonSerializer.Deserialize(ref json, type, Options);
        }
        catch (JsonException exception)
        {
            string typeName = (Nullable.GetUnderlyingType(type) ?? type).Name;
            throw new InvalidInputException(
                $"The record '{entry.Key}' holds a value for '{storageName}' that is no {typeName}. "
                    + "Use the type that wrote it, or give the property a new storage name.",
                exception
            );
        }
    }

    private sealed record KeyColumn(Type Type) : ColumnDefinition(Type)
    {
        public override object Read(LogEntry entry) => Keys.Parse(entry.Key, Nullable.GetUnderlyingType(Type) ?? Type);
    }

    /// <summary>A record that is older than a class's property has its initial value, as it does in a get.</summary>
    private sealed record DataColumn(string StorageName, PropertyInfo? Member, Type Type) : ColumnDefinition(Type)
    {
        public override object? Read(LogEntry entry) =>
            TryRead(entry, StorageName, Type, out object? value)
                ? value
                : Member?.GetValue(Activator.CreateInstance(Member.ReflectedType!));
    }
}

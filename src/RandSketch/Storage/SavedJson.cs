using System.Globalization;
using System.Text;
using System.Text.Json;

namespace RandSketch;

/// <summary>The small JSON files that name a map: a format, a version, the map's own members, and a fingerprint.</summary>
internal readonly struct SavedJson(JsonElement root, string source)
{
    private const int LargestFileBytes = 1 << 20;

    // Dense kinds agree across CPUs to float32 rounding, while another matrix moves the fingerprint by tenths.
    private const double FingerprintTolerance = 1e-4;

    /// <summary>Written directly, since no value needs escaping and a JSON writer would add to every run's start-up. Null members are left out.</summary>
    public static string Format(
        string format,
        int version,
        double[] fingerprint,
        params ReadOnlySpan<(string Name, object? Value)> members
    )
    {
        var text = new StringBuilder().Append(
            CultureInfo.InvariantCulture,
            $"{{\n  \"format\": \"{format}\",\n  \"version\": {version},\n"
        );
        foreach (var (name, value) in members)
        {
            text.Append(
                value is null
                    ? ""
                    : FormattableString.Invariant(
                        $"  \"{name}\": {value switch { string word => $"\"{word}\"", true => "true", _ => value }},\n"
                    )
            );
        }

        return text.Append("  \"fingerprint\": [")
            .AppendJoin(
                ", ",
                Array.ConvertAll(fingerprint, value => ((float)value).ToString(CultureInfo.InvariantCulture))
            )
            .Append("]\n}\n")
            .ToString();
    }

    public static string ReadFile(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        using var reader = File.Exists(path)
            ? new StreamReader(path)
            : throw new FileNotFoundException($"{path}: there is no such file.", path);
        char[] text = new char[LargestFileBytes];
        return new string(text, 0, reader.ReadBlock(text));
    }

    public static TMap Parse<TMap>(
        string json,
        string source,
        string format,
        int newestVersion,
        Func<TMap, double[]> fingerprint,
        Func<SavedJson, TMap> create
    )
    {
        ArgumentNullException.ThrowIfNull(json);
        try
        {
            using var document = JsonDocument.Parse(json);
            var saved = new SavedJson(document.RootElement, source);
            saved.RequireFormat(format, newestVersion);
            var map = create(saved);
            saved.RequireFingerprint(fingerprint(map));
            return map;
        }
        catch (JsonException exception)
        {
            throw new InvalidInputException(
                $"{source}, line {exception.LineNumber + 1}: this is not complete JSON, so it is not a saved map.",
                exception
            );
        }
        catch (ArgumentException exception)
        {
            throw new InvalidInputException($"{source}: {exception.Message}", exception);
        }
    }

    public string Text(string name) => Find(name, JsonValueKind.String)?.GetString() ?? throw Missing(name);

    public double? Number(string name) => Find(name, JsonValueKind.Number)?.GetDouble();

    public bool Flag(string name) => Find(name, JsonValueKind.True, strict: false) is not null;

    public int RequiredInteger(string name) => Integer(name) ?? throw Missing(name);

    public int? Integer(string name) =>
        Find(name, JsonValueKind.Number) is not { } number ? null
        : number.TryGetInt32(out int value) ? value
        : throw Error($"\"{name}\" must be a whole number below 2³¹, but is {number.GetRawText()}.");

    public ulong Seed() =>
        (Find("seed", JsonValueKind.Number) ?? throw Missing("seed")).TryGetUInt64(out ulong value)
            ? value
            : throw Error($"\"seed\" must be a whole number from 0 to {ulong.MaxValue}.");

    public InvalidInputException Missing(string name) => Error($"\"{name}\" is missing.");

    private void RequireFormat(string format, int newestVersion)
    {
        if (Find("format", JsonValueKind.String, strict: false)?.GetString() is var found && found != format)
        {
            throw Error(
                found is null
                    ? $"this is not a saved map, since it lacks \"format\": \"{format}\"."
                    : $"this is not a saved map of the kind needed here: its format is {found}, not {format}."
            );
        }

        if (RequiredInteger("version") is var version && version != newestVersion)
        {
            throw Error(
                $"it has format version {version}, but this release reads version {newestVersion}. Use a later release."
            );
        }
    }

    private void RequireFingerprint(double[] actual)
    {
        var recorded = Find("fingerprint", JsonValueKind.Array) ?? throw Missing("fingerprint");
        bool matches = recorded.GetArrayLength() == actual.Length;
        for (int i = 0; matches && i < actual.Length; i++)
        {
            matches =
                recorded[i].ValueKind == JsonValueKind.Number
                && Math.Abs(recorded[i].GetDouble() - actual[i]) <= FingerprintTolerance * (1 + Math.Abs(actual[i]));
        }

        if (!matches)
        {
            throw Error(
                "the fingerprint does not match the map that the file names, so the file was edited or damaged. Restore the original; another map would give vectors that cannot be compared with earlier ones."
            );
        }
    }

    private JsonElement? Find(string name, JsonValueKind kind, bool strict = true)
    {
        if (
            root.ValueKind != JsonValueKind.Object
            || !root.TryGetProperty(name, out var value)
            || value.ValueKind == JsonValueKind.Null
        )
        {
            return null;
        }

        return value.ValueKind == kind ? value
            : strict ? throw Error($"\"{name}\" must be a JSON {kind.ToString().ToLowerInvariant()}.")
            : null;
    }

    private InvalidInputException Error(string problem) => new($"{source}: {problem}");
}

using System.Globalization;
using System.Text;
using System.Text.Json;

namespace RandSketch;

/// <summary>
/// The small JSON files that name a map: a format, a version, the map's own members, and a fingerprint.
/// </summary>
internal readonly struct SavedJson(JsonElement root, string source)
{
    // A saved map is a few hundred bytes. Reading stops here, in case a large data file was named by mistake.
    private const int MostCharactersRead = 1 << 20;

    // Dense kinds agree across CPUs to float32 rounding, while another matrix moves the fingerprint by tenths.
    private const double FingerprintTolerance = 1e-4;

    /// <summary>
    /// Writes the text directly. No value needs escaping, and a JSON writer would add to every run's start-up. Members
    /// that are null are left out.
    /// </summary>
    public static string Format(
        string format,
        int version,
        double[] fingerprint,
        params ReadOnlySpan<(string Name, object? Value)> members
    )
    {
        var text = new StringBuilder("{\n");
        AppendMember(text, "format", format);
        AppendMember(text, "version", version);
        foreach (var (name, value) in members)
        {
            if (value is not null)
            {
                AppendMember(text, name, value);
            }
        }

        string[] numbers = Array.ConvertAll(fingerprint, value =>
            ((float)value).ToString(CultureInfo.InvariantCulture)
        );
        text.Append("  \"fingerprint\": [");
        text.AppendJoin(", ", numbers);
        text.Append("]\n}\n");
        return text.ToString();
    }

    public static string ReadFile(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (!File.Exists(path))
        {
            throw new FileNotFoundException($"{path}: there is no such file.", path);
        }

        using var reader = new StreamReader(path);
        char[] text = new char[MostCharactersRead];
        int length = reader.ReadBlock(text);
        return new string(text, 0, length);
    }

    /// <summary>
    /// Checks the format and the version, makes the map with <paramref name="create"/>, and verifies its fingerprint.
    /// Errors begin with <paramref name="source"/>.
    /// </summary>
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

    public string Text(string name) => Member(name, JsonValueKind.String)?.GetString() ?? throw Missing(name);

    public double? Number(string name) => Member(name, JsonValueKind.Number)?.GetDouble();

    /// <summary>Anything but the JSON value true counts as false.</summary>
    public bool Flag(string name) => Member(name)?.ValueKind == JsonValueKind.True;

    public int RequiredInteger(string name) => Integer(name) ?? throw Missing(name);

    public int? Integer(string name)
    {
        if (Member(name, JsonValueKind.Number) is not { } number)
        {
            return null;
        }

        if (!number.TryGetInt32(out int value))
        {
            throw Error($"\"{name}\" must be a whole number below 2³¹, but is {number.GetRawText()}.");
        }

        return value;
    }

    public ulong Seed()
    {
        var number = Member("seed", JsonValueKind.Number) ?? throw Missing("seed");
        if (!number.TryGetUInt64(out ulong seed))
        {
            throw Error($"\"seed\" must be a whole number from 0 to {ulong.MaxValue}.");
        }

        return seed;
    }

    public InvalidInputException Missing(string name) => Error($"\"{name}\" is missing.");

    private static void AppendMember(StringBuilder text, string name, object value)
    {
        object literal = value switch
        {
            string word => $"\"{word}\"",
            true => "true",
            _ => value,
        };
        text.Append(FormattableString.Invariant($"  \"{name}\": {literal},\n"));
    }

    /// <summary>Whether a recorded number of the fingerprint is the one that the map gives now.</summary>
    private static bool Agrees(JsonElement recorded, double actual)
    {
        if (recorded.ValueKind != JsonValueKind.Number)
        {
            return false;
        }

        return Math.Abs(recorded.GetDouble() - actual) <= FingerprintTolerance * (1 + Math.Abs(actual));
    }

    private void RequireFormat(string format, int newestVersion)
    {
        if (Member("format") is not { ValueKind: JsonValueKind.String } member)
        {
            throw Error($"this is not a saved map, since it lacks \"format\": \"{format}\".");
        }

        string? found = member.GetString();
        if (found != format)
        {
            throw Error($"this is not a saved map of the kind needed here: its format is {found}, not {format}.");
        }

        int version = RequiredInteger("version");
        if (version != newestVersion)
        {
            throw Error(
                $"it has format version {version}, but this release reads version {newestVersion}. Use a later release."
            );
        }
    }

    private void RequireFingerprint(double[] actual)
    {
        var recorded = Member("fingerprint", JsonValueKind.Array) ?? throw Missing("fingerprint");
        if (recorded.GetArrayLength() != actual.Length)
        {
            throw FingerprintDiffers();
        }

        for (int i = 0; i < actual.Length; i++)
        {
            if (!Agrees(recorded[i], actual[i]))
            {
                throw FingerprintDiffers();
            }
        }
    }

    /// <summary>A member of any kind. It is null if the member is absent, or is JSON's null.</summary>
    private JsonElement? Member(string name)
    {
        if (root.ValueKind != JsonValueKind.Object || !root.TryGetProperty(name, out var value))
        {
            return null;
        }

        return value.ValueKind == JsonValueKind.Null ? null : value;
    }

    /// <summary>A member that must be of this kind, if it is there.</summary>
    private JsonElement? Member(string name, JsonValueKind kind)
    {
        var member = Member(name);
        if (member is not null && member.Value.ValueKind != kind)
        {
            throw Error($"\"{name}\" must be a JSON {kind.ToString().ToLowerInvariant()}.");
        }

        return member;
    }

    private InvalidInputException FingerprintDiffers() =>
        Error(
            "the fingerprint does not match the map that the file names, so the file was edited or damaged. "
                + "Restore the original; another map would give vectors that cannot be compared with earlier ones."
        );

    private InvalidInputException Error(string problem) => new($"{source}: {problem}");
}

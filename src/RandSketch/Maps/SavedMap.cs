using System.Globalization;
using System.Text;
using System.Text.Json;

namespace RandSketch;

/// <summary>The JSON form of a map. It names the map, and holds a fingerprint that shows whether the name still means the same matrix.</summary>
internal static class SavedMap
{
    private const string FormatName = "randsketch-map";
    private const int FormatVersion = 1;
    private const int LargestFileBytes = 1 << 20;
    private const int ProbeEntries = 16;
    private const int FingerprintLength = 4;

    // Dense kinds agree across CPUs to float32 rounding, while another matrix moves the fingerprint by tenths.
    private const double FingerprintTolerance = 1e-4;

    /// <summary>Written directly, since no value needs escaping and a JSON writer would add to every run's start-up.</summary>
    public static string Format(RandomMap map)
    {
        var options = map.Options;
        var text = new StringBuilder("{\n");
        void Member(string name, object? value) => text.Append(value is null ? "" : FormattableString.Invariant($"  \"{name}\": {value},\n"));
        Member("format", $"\"{FormatName}\"");
        Member("version", FormatVersion);
        Member("map", $"\"{options.Name}\"");
        Member("input_dim", map.InputDimension);
        Member("output_dim", map.OutputDimension);
        Member("seed", options.Seed);
        Member("draw", options.Draw);
        Member("via", options.Via);
        Member("density", options.Density);
        Member("nonzeros", options.Nonzeros);
        Member("with_replacement", options.WithReplacement ? "true" : null);
        Member("index_base", options.IndexBase);
        string[] fingerprint = Array.ConvertAll(Fingerprint(map), value => ((float)value).ToString(CultureInfo.InvariantCulture));
        return text.Append("  \"fingerprint\": [").AppendJoin(", ", fingerprint).Append("]\n}\n").ToString();
    }

    public static RandomMap Load(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (Directory.Exists(path) || !File.Exists(path))
        {
            throw new FileNotFoundException($"{path}: there is no such file.", path);
        }

        using var reader = new StreamReader(path);
        char[] text = new char[LargestFileBytes];
        return Parse(new string(text, 0, reader.ReadBlock(text)), path);
    }

    public static RandomMap Parse(string json, string source)
    {
        ArgumentNullException.ThrowIfNull(json);
        try
        {
            using var document = JsonDocument.Parse(json);
            return Read(new Members(document.RootElement, source));
        }
        catch (JsonException exception)
        {
            throw new InvalidInputException($"{source}, line {exception.LineNumber + 1}: this is not complete JSON, so it is not a saved map.", exception);
        }
        catch (ArgumentException exception)
        {
            throw new InvalidInputException($"{source}: {exception.Message}", exception);
        }
    }

    private static RandomMap Read(Members saved)
    {
        if (saved.Find("format", JsonValueKind.String, strict: false)?.GetString() != FormatName)
        {
            throw saved.Error($"this is not a saved map, since it lacks \"format\": \"{FormatName}\".");
        }

        int version = saved.Integer("version") ?? throw saved.Missing("version");
        if (version != FormatVersion)
        {
            throw saved.Error($"it has format version {version}, but this release reads version {FormatVersion}. Use a later release.");
        }

        var seed = saved.Find("seed", JsonValueKind.Number) ?? throw saved.Missing("seed");
        var options = MapOptions.Parse(saved.Find("map", JsonValueKind.String)?.GetString() ?? throw saved.Missing("map")) with
        {
            Seed = seed.TryGetUInt64(out ulong value) ? value : throw saved.Error($"\"seed\" must be a whole number from 0 to {ulong.MaxValue}."),
            Draw = saved.Integer("draw") ?? 0,
            Via = saved.Integer("via"),
            Density = saved.Find("density", JsonValueKind.Number)?.GetDouble(),
            Nonzeros = saved.Integer("nonzeros"),
            WithReplacement = saved.Find("with_replacement", JsonValueKind.True, strict: false) is not null,
            IndexBase = saved.Integer("index_base"),
        };
        var map = RandomMap.Create(saved.Integer("input_dim") ?? throw saved.Missing("input_dim"), saved.Integer("output_dim") ?? throw saved.Missing("output_dim"), options);
        var recorded = saved.Find("fingerprint", JsonValueKind.Array) ?? throw saved.Missing("fingerprint");
        double[] actual = Fingerprint(map);
        bool Matches(int i) => recorded[i].ValueKind == JsonValueKind.Number && Math.Abs(recorded[i].GetDouble() - actual[i]) <= FingerprintTolerance * (1 + Math.Abs(actual[i]));
        return recorded.GetArrayLength() == FingerprintLength && Enumerable.Range(0, FingerprintLength).All(Matches)
            ? map
            : throw saved.Error("the fingerprint does not match the map that the file names, so the file was edited or damaged. Restore the original; another map would give vectors that cannot be compared with earlier ones.");
    }

    /// <summary>The map's output on a fixed sparse probe, folded into a few numbers by fixed random weights.</summary>
    private static double[] Fingerprint(RandomMap map)
    {
        int entries = Math.Min(ProbeEntries, map.InputDimension);
        (int[] columns, float[] values) = (new int[entries], new float[entries]);
        for (int i = 0; i < entries; i++)
        {
            (columns[i], values[i]) = ((int)(((i + 1L) * map.InputDimension / entries) - 1), (i + 1) / 32f);
        }

        var output = map.Apply(SparseMatrix<float>.Trusted(map.InputDimension, new long[] { 0, entries }, columns, values)).Row(0);
        var stream = new RandomKey(0).Stream(StreamUse.Fingerprint);
        double[] fingerprint = new double[FingerprintLength];
        for (int row = 0; row < output.Length; row++)
        {
            var (a, b, c, d) = stream.Block((uint)row, 0);
            ReadOnlySpan<uint> words = [a, b, c, d];
            for (int i = 0; i < FingerprintLength; i++)
            {
                fingerprint[i] += output[row] * ((words[i] / 2147483648.0) - 1);
            }
        }

        return fingerprint;
    }

    private readonly struct Members(JsonElement root, string source)
    {
        public JsonElement? Find(string name, JsonValueKind kind, bool strict = true)
        {
            if (root.ValueKind != JsonValueKind.Object || !root.TryGetProperty(name, out var value) || value.ValueKind == JsonValueKind.Null)
            {
                return null;
            }

            return value.ValueKind == kind ? value : strict ? throw Error($"\"{name}\" must be a JSON {kind.ToString().ToLowerInvariant()}.") : null;
        }

        public int? Integer(string name) => Find(name, JsonValueKind.Number) is not { } number
            ? null
            : number.TryGetInt32(out int value) ? value : throw Error($"\"{name}\" must be a whole number below 2³¹, but is {number.GetRawText()}.");

        public InvalidInputException Missing(string name) => Error($"\"{name}\" is missing.");

        public InvalidInputException Error(string problem) => new($"{source}: {problem}");
    }
}

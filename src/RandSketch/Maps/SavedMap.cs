namespace RandSketch;

/// <summary>
/// The JSON form of a map. It names the map, and holds a fingerprint that shows whether the name still means the same
/// matrix.
/// </summary>
internal static class SavedMap
{
    private const string FormatName = "randsketch-map";
    private const int FormatVersion = 1;

    public static string Format(RandomMap map) =>
        SavedJson.Format(
            FormatName,
            FormatVersion,
            Fingerprint(map),
            ("map", map.Options.Name),
            ("input_dim", map.InputDimension),
            ("output_dim", map.OutputDimension),
            ("seed", map.Options.Seed),
            ("draw", map.Options.Draw),
            ("via", map.Options.Via),
            ("density", map.Options.Density),
            ("nonzeros", map.Options.Nonzeros),
            ("with_replacement", map.Options.WithReplacement ? true : null),
            ("index_base", map.Options.IndexBase)
        );

    public static RandomMap Parse(string json, string source) =>
        SavedJson.Parse(json, source, FormatName, FormatVersion, Fingerprint, Create);

    private static RandomMap Create(SavedJson saved)
    {
        int inputDimension = saved.RequiredInteger("input_dim");
        int outputDimension = saved.RequiredInteger("output_dim");
        var named = MapOptions.Parse(saved.Text("map"));
        var options = named with
        {
            Seed = saved.Seed(),
            Draw = saved.Integer("draw") ?? 0,
            Via = saved.Integer("via"),
            Density = saved.Number("density"),
            Nonzeros = saved.Integer("nonzeros"),
            WithReplacement = saved.Flag("with_replacement"),
            IndexBase = saved.Integer("index_base"),
        };
        return RandomMap.Create(inputDimension, outputDimension, options);
    }

    private static double[] Fingerprint(RandomMap map)
    {
        var probe = MapFingerprint.Probe(map.InputDimension);
        var projected = map.Apply(probe);
        return MapFingerprint.Fold(projected.Row(0));
    }
}

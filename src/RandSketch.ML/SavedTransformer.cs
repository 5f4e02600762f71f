using System.Runtime.CompilerServices;
using Microsoft.ML;
using RandSketch.ML;

[assembly: IgnoresAccessChecksTo("Microsoft.ML.Core")]
[assembly: LoadableClass(
    typeof(RandomProjectionTransformer),
    typeof(SavedTransformer),
    null,
    typeof(SignatureLoadModel),
    "Random projection",
    SavedTransformer.LoaderName
)]

namespace RandSketch.ML;

/// <summary>
/// A transformer's entry in a model file: the two column names, and the map's JSON with its own version and
/// fingerprint. It uses ML.NET's internals; ModelHooks.targets says how.
/// </summary>
internal static class SavedTransformer
{
    public const string LoaderName = "RandSketchProjection";

    private const uint FormatVersion = 1;
    private const uint OldestFormatVersion = 1;

    // The assembly is named without a version, so that any release of it is asked to load the entry.
    private static VersionInfo Version =>
        new("RANDSKCH", FormatVersion, FormatVersion, OldestFormatVersion, "RandSketch.ML", LoaderName);

    public static void Write(ModelSaveContext context, ColumnPair columns, RandomMap map)
    {
        WriteStart(context, Version, columns);
        context.SaveNonEmptyString(map.ToJson());
    }

    /// <summary>ML.NET finds this method by its name.</summary>
    public static RandomProjectionTransformer Create(ModelLoadContext context)
    {
        var columns = ReadStart(context, Version);
        var map = RandomMap.FromJson(context.LoadNonEmptyString());
        return new(columns, map);
    }

    /// <summary>Every transformer's entry begins with its version and its columns.</summary>
    public static void WriteStart(ModelSaveContext context, VersionInfo version, ColumnPair columns)
    {
        context.CheckAtModel();
        context.SetVersionInfo(version);
        context.SaveNonEmptyString(columns.Output);
        context.SaveNonEmptyString(columns.Input);
    }

    public static ColumnPair ReadStart(ModelLoadContext context, VersionInfo version)
    {
        context.CheckAtModel(version);
        string output = context.LoadNonEmptyString();
        string input = context.LoadNonEmptyString();
        return new(output, input);
    }
}

using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// The library's study of a projection, with the file that it is about and the ids of its worst pairs.
/// </summary>
internal sealed class ProjectionStudy
{
    private readonly Dictionary<long, string>? _ids;

    private ProjectionStudy(MatrixFile file, ReductionStudy findings, RunOptions run)
    {
        File = file;
        Findings = findings;
        long[] rows = [.. findings.WorstPairs.SelectMany(RowsOf).Distinct().Order()];
        _ids = RowChoice.Ids(file, rows, run) is { } ids ? rows.Zip(ids).ToDictionary() : null;
    }

    public MatrixFile File { get; }

    public ReductionStudy Findings { get; }

    public bool IsSample => Findings.Sample.Count < Findings.Check.Rows;

    /// <summary>The rows that were measured, in words.</summary>
    public string Scope => Describe(Findings.Sample.Count, Findings.Check.Rows);

    public static string Describe(long measured, long rows) =>
        measured < rows ? $"a sample of {measured:N0} of the {rows:N0} rows" : $"all {Words.Count(rows, "row")}";

    public static ProjectionStudy Of<T>(MatrixFile file, ProjectionResult result, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(file, ReductionStudy.Measure(file.Rows<T>(), result, run), run);

    public static ProjectionStudy Of(MatrixFile original, MatrixFile projected, DistortionReport check, RunOptions run)
    {
        var findings = (original.IsFloat32, projected.IsFloat32) switch
        {
            (true, true) => ReductionStudy.Measure(original.Rows<float>(), projected.Rows<float>(), check, run),
            (true, false) => ReductionStudy.Measure(original.Rows<float>(), projected.Rows<double>(), check, run),
            (false, true) => ReductionStudy.Measure(original.Rows<double>(), projected.Rows<float>(), check, run),
            (false, false) => ReductionStudy.Measure(original.Rows<double>(), projected.Rows<double>(), check, run),
        };
        return new(original, findings, run);
    }

    /// <summary>The id of a row in one of the worst pairs, or null if the file has no ids.</summary>
    public string? IdOf(long row) => _ids?[row];

    private static long[] RowsOf(PairRatio found) => [found.Pair.First, found.Pair.Second];
}

using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>A distortion report, as JSON and in plain words.</summary>
internal static class CheckText
{
    private const int HistogramBins = 11;
    private const int BarWidth = 40;

    private static readonly (string Name, double Share)[] Quantiles =
    [
        ("0.001", 0.001),
        ("0.01", 0.01),
        ("0.25", 0.25),
        ("0.5", 0.5),
        ("0.75", 0.75),
        ("0.99", 0.99),
        ("0.999", 0.999),
    ];

    public static void Write(Utf8JsonWriter json, DistortionReport report)
    {
        json.WriteNumber("pairs", report.Pairs);
        json.WriteBoolean("all_pairs", report.AllPairs);
        json.WriteNumber("worst", report.Worst);
        json.WriteNumber("min_ratio", report.MinRatio);
        json.WriteNumber("max_ratio", report.MaxRatio);
        if (report.WorstPair is { } pair)
        {
            json.WriteStartArray("worst_pair");
            json.WriteNumberValue(pair.First);
            json.WriteNumberValue(pair.Second);
            json.WriteEndArray();
        }
        else
        {
            json.WriteNull("worst_pair");
        }

        json.WriteNumber("rows", report.Rows);
        json.WriteNumber("rows_checked", report.RowsChecked);
        json.WriteNumber("identical_pairs", report.IdenticalPairs);
        json.WriteNumber("unresolved_pairs", report.UnresolvedPairs);
        json.WriteBoolean("conclusive", report.IsConclusive);
        json.WriteNumberOrNull("hiding_column", report.HidingColumn);
        json.WriteStartObject("quantiles");
        foreach (var (name, share) in Quantiles)
        {
            json.WriteNumber(name, report.Quantile(share));
        }

        json.WriteEndObject();
    }

    public static List<string> Findings(DistortionReport report)
    {
        long visited = report.Pairs + report.IdenticalPairs + report.UnresolvedPairs;
        string scope = report.AllPairs
            ? $"all {Words.Count(visited, "pair")}"
            : $"a sample, the {Words.Count(visited, "pair")} among {report.RowsChecked:N0} of the {report.Rows:N0} rows";
        List<string> lines =
        [
            visited == 0 ? "Checked: a single row has no pairs."
            : report.WorstPair is { } pair
                ? $"Checked: {scope}. The worst distortion is {report.Worst:G4}, between rows {pair.First} and {pair.Second} (counted from 0); ratios run from {report.MinRatio:G4} to {report.MaxRatio:G4}."
            : $"Checked: {scope}, but none has a distance to measure.",
        ];
        if (report.IdenticalPairs > 0)
        {
            lines.Add($"Skipped: {Words.Count(report.IdenticalPairs, "pair")} of identical rows.");
        }

        if (report.UnresolvedPairs > 0)
        {
            lines.Add($"Not judged: {Words.Count(report.UnresolvedPairs, "pair")} of rows that agree to rounding.");
        }

        return lines;
    }

    /// <summary>Why the check does not pass at this ε, or null if it does.</summary>
    public static string? Failure(DistortionReport report, double epsilon)
    {
        if (!report.IsConclusive)
        {
            return "The check is inconclusive, since most pairs of rows agree to rounding.";
        }

        return report.Worst > epsilon ? $"The worst distortion, {report.Worst:G4}, is above eps = {epsilon:G4}." : null;
    }

    /// <summary>The column whose size lets rounding hide distances, and what to do about it. It is null if there is none.</summary>
    public static string? Hiding(DistortionReport? report, MatrixFile original, bool isFloat32)
    {
        if (report?.HidingColumn is not { } column)
        {
            return null;
        }

        string widen = isFloat32 ? ", or project with --type float64" : "";
        return $"The values in {Words.Column(original, column)} are so large that rounding hides the distances between rows. "
            + $"Centre or rescale that column and any like it, or leave it out with --exclude{widen}.";
    }

    public static IEnumerable<string> Distribution(DistortionReport report)
    {
        if (report.Pairs < 2)
        {
            yield break;
        }

        yield return "Quantiles of the ratio: "
            + string.Join(
                ", ",
                Quantiles.Select(quantile => $"{Words.Percent(quantile.Share)} {report.Quantile(quantile.Share):0.000}")
            );
        double step = (report.MaxRatio - report.MinRatio) / HistogramBins;

        // Narrower bins than this would be finer than the counts behind them.
        if (step < 0.001 * report.MaxRatio)
        {
            yield break;
        }

        long[] counts = report.Histogram(HistogramBins);
        for (int bin = 0; bin < HistogramBins; bin++)
        {
            string bar = new('#', (int)Math.Ceiling((double)BarWidth * counts[bin] / counts.Max()));
            yield return $"  {report.MinRatio + (bin * step), 7:0.000} to {report.MinRatio + ((bin + 1) * step), -7:0.000} {bar, -BarWidth} {counts[bin], 14:N0}";
        }
    }
}

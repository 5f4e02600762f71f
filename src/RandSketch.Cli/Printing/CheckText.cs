using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>A distortion report, as JSON and in plain words.</summary>
internal static class CheckText
{
    // The histogram's lines, and the characters of its longest bar. It fits a terminal of 80 columns.
    private const int HistogramBins = 11;
    private const int BarWidth = 40;

    // As a share of the largest ratio. Narrower bins would be finer than the counts behind them.
    private const double NarrowestBin = 0.001;

    private const int FewestForQuartiles = 8;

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

    /// <summary>How far distances moved, in percent. It is empty if no pair has a ratio.</summary>
    public static IEnumerable<string> Movement(DistortionReport report)
    {
        if (report.Pairs == 0)
        {
            yield break;
        }

        string scope = report.AllPairs ? "Distances" : "The sample's distances";
        string Range(double low, double high) => $"{Words.Change(low)} to {Words.Change(high)}";
        string middle =
            report.Pairs < FewestForQuartiles
                ? ""
                : $", and half of them by {Range(report.Quantile(0.25), report.Quantile(0.75))}";
        yield return $"{scope} changed by {Range(report.MinRatio, report.MaxRatio)}{middle}.";
    }

    /// <summary>Where the worst pair lies in the file, if rows before it were dropped.</summary>
    public static IEnumerable<string> WorstInFile(DistortionReport report, DroppedRows? dropped)
    {
        if (
            report.WorstPair is var (first, second)
            && dropped?.InFile(Math.Max(first, second)) > Math.Max(first, second)
        )
        {
            yield return $"With the dropped rows counted, "
                + $"those two are rows {dropped.InFile(first)} and {dropped.InFile(second)} of the file.";
        }
    }

    /// <summary>The lines that say which pairs were checked, and what the worst was.</summary>
    public static List<string> Findings(DistortionReport report)
    {
        List<string> lines = [CheckedLine(report)];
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
            return "The check is inconclusive, since too many pairs of rows agree to rounding.";
        }

        return report.Worst > epsilon ? $"The worst distortion, {report.Worst:G4}, is above eps = {epsilon:G4}." : null;
    }

    /// <summary>Names the column whose size lets rounding hide distances, with remedies. Null if none does.</summary>
    public static string? Hiding(DistortionReport? report, MatrixFile original, bool isFloat32)
    {
        if (report?.HidingColumn is not { } column)
        {
            return null;
        }

        string widen = isFloat32 ? ", or project with --type float64" : "";
        return $"The values in {Words.Column(original, column)} are so large "
            + "that rounding hides the distances between rows. "
            + $"Centre or rescale that column and any like it, or leave it out with --exclude{widen}.";
    }

    /// <summary>The quantiles of the ratios, and their histogram.</summary>
    public static List<string> Distribution(DistortionReport report)
    {
        if (report.Pairs < 2)
        {
            return [];
        }

        return [QuantilesLine(report), .. HistogramLines(report)];
    }

    private static string CheckedLine(DistortionReport report)
    {
        long visited = report.Pairs + report.IdenticalPairs + report.UnresolvedPairs;
        if (visited == 0)
        {
            return "Checked: a single row has no pairs.";
        }

        string pairs = Words.Count(visited, "pair");
        string scope = report.AllPairs
            ? $"all {pairs}"
            : $"a sample, the {pairs} among {report.RowsChecked:N0} of the {report.Rows:N0} rows";
        if (report.WorstPair is not { } worst)
        {
            return $"Checked: {scope}, but none has a distance to measure.";
        }

        return $"Checked: {scope}. The worst distortion is {report.Worst:G4}, "
            + $"between rows {worst.First} and {worst.Second} (counted from 0); "
            + $"ratios run from {report.MinRatio:G4} to {report.MaxRatio:G4}.";
    }

    private static string QuantilesLine(DistortionReport report)
    {
        List<string> entries = [];
        foreach (var (_, share) in Quantiles)
        {
            entries.Add($"{Words.Percent(share)} {report.Quantile(share):0.000}");
        }

        return $"Quantiles of the ratio: {string.Join(", ", entries)}";
    }

    private static IEnumerable<string> HistogramLines(DistortionReport report)
    {
        double binWidth = (report.MaxRatio - report.MinRatio) / HistogramBins;
        if (binWidth < NarrowestBin * report.MaxRatio)
        {
            yield break;
        }

        long[] counts = report.Histogram(HistogramBins);
        long largestCount = counts.Max();
        for (int bin = 0; bin < HistogramBins; bin++)
        {
            double low = report.MinRatio + (bin * binWidth);
            double high = report.MinRatio + ((bin + 1) * binWidth);

            // Rounding up gives a mark to every bin that holds a pair.
            int barLength = (int)Math.Ceiling((double)BarWidth * counts[bin] / largestCount);
            string bar = new('#', barLength);
            yield return $"  {low, 7:0.000} to {high, -7:0.000} {bar, -BarWidth} {counts[bin], 14:N0}";
        }
    }
}

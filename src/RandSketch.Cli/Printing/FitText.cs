using System.Globalization;

namespace RandSketch.Cli;

/// <summary>One response's fit in plain words, and its table of coefficients.</summary>
internal static class FitText
{
    // Smaller p-values say nothing more, and rest on tails that no data has.
    private const double SmallestP = 1e-16;

    public static string ResponseName(RegressionModel model, int side) =>
        model.ResponseNames?[side] ?? (model.Responses == 1 ? "y" : $"y{side + 1}");

    /// <summary>How good the fit is.</summary>
    public static IEnumerable<string> Verdict(
        string response,
        double? rSquared,
        RegressionStatistics? statistics,
        bool hasIntercept
    )
    {
        string rows = statistics is null ? "" : $" in {Words.Count(statistics.Observations, "row")}";
        string adjusted = statistics?.AdjustedRSquared is { } lowered ? $", adjusted {lowered:0.0000}" : "";
        string total = hasIntercept ? "variation" : "sum of squares";
        yield return rSquared is { } share
            ? $"The fit explains {Percent(share):0.#}% of the {total} of {response}{rows} "
                + $"(R² {share:0.0000}{adjusted})."
            : $"There is nothing to explain, since {response} does not vary.";
        if (statistics?.ResidualDeviation is { } deviation)
        {
            string test = statistics is { F: { } f, P: { } p }
                ? $" For all the columns together, F is {Figure(f, 4)} and p is {PValue(p)}."
                : "";
            yield return $"The residuals' standard deviation is {Figure(deviation, 5)}, "
                + $"on {statistics.DegreesOfFreedom:N0} degrees of freedom.{test}";
        }
    }

    public static IEnumerable<string> Table(RegressionStatistics statistics, double confidence)
    {
        string[] heading = ["", "coefficient", "std. error", "t", "p", $"{Words.Percent(confidence)} from", "to"];
        var rows = statistics.Coefficients.Select(estimate =>
            new[]
            {
                estimate.Name,
                Figure(estimate.Value, 8),
                Figure(estimate.StandardError, 4),
                Figure(estimate.T, 4),
                PValue(estimate.P),
                Figure(estimate.Lower, 6),
                Figure(estimate.Upper, 6),
            }
        );
        return TextTable.Lines([heading, .. rows]);
    }

    /// <summary>So many digits. Large numbers that people would write out get no exponent.</summary>
    public static string Figure(double? value, int digits) =>
        value switch
        {
            null => "-",
            { } large when Math.Abs(large) >= Math.Pow(10, digits) - 1 && Math.Abs(large) < 1e10 => $"{large:F0}",
            { } other => other.ToString($"G{digits}", CultureInfo.InvariantCulture),
        };

    /// <summary>Only an exact fit is called 100%.</summary>
    private static double Percent(double share) => share < 1 - 1e-12 ? Math.Min(100 * share, 99.9) : 100;

    private static string PValue(double? p) => p < SmallestP ? $"<{SmallestP:G1}" : Figure(p, 3);
}

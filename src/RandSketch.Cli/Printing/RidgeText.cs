namespace RandSketch.Cli;

/// <summary>The ridge that cross-validation chose, and the curve around it.</summary>
internal static class RidgeText
{
    // The table shows every other ridge, to this many on each side of the best.
    private const int ShownEachSide = 5;
    private const int LongestBar = 30;

    public static IEnumerable<string> Lines(
        IReadOnlyList<(double Ridge, double Error)> curve,
        double chosen,
        bool isStandardized
    )
    {
        if (curve is [])
        {
            return [];
        }

        int best = curve.Index().First(point => point.Item.Ridge == chosen).Index;
        var shown = curve
            .Where(
                (point, i) =>
                    (i - best) % 2 == 0 && Math.Abs(i - best) <= 2 * ShownEachSide && double.IsFinite(point.Error)
            )
            .ToList();
        double range = shown.Max(point => point.Error) - curve[best].Error;
        string Bar(double error) =>
            new('#', range > 0 ? (int)Math.Round(LongestBar * (error - curve[best].Error) / range) : 0);
        var table = TextTable.Lines([
            ["ridge", "error"],
            .. shown.Select(point => new[] { FitText.Figure(point.Ridge, 3), FitText.Figure(point.Error, 5) }),
        ]);
        string[] bars = ["", .. shown.Select(point => point.Ridge == chosen ? "chosen" : Bar(point.Error))];
        string end =
            best == 0 ? " It is the smallest that was tried."
            : best == curve.Count - 1 ? " It is the largest that was tried, so the columns predict next to nothing."
            : "";
        return
        [
            $"Cross-validation chose the ridge {FitText.Figure(chosen, 6)}{(isStandardized ? ", on standardised columns" : "")}.{end} "
                + "The root mean square error to expect on later rows:",
            .. table.Zip(bars, (line, bar) => $"{line}  {bar}".TrimEnd()),
        ];
    }
}

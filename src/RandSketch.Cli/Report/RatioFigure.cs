using MathNet.Numerics.Distributions;

namespace RandSketch.Cli;

/// <summary>The histogram of ratios, against the ε band and the law that a random map follows.</summary>
internal static class RatioFigure
{
    private const int MostBins = 40;
    private const int CurvePoints = 160;
    private const double LeastReach = 0.01;

    // Narrower bins would be finer than the counts behind them.
    private const double FinestBin = 0.004;

    /// <summary>With no <paramref name="map"/> known, both laws are drawn.</summary>
    public static Markup Draw(DistortionReport check, double? epsilon, int inputs, int outputs, MapOptions? map)
    {
        double reach = Math.Max(epsilon ?? 0, LeastReach),
            spread = check.MaxRatio - check.MinRatio;
        var x = new Axis(
            "ratio of squared distances, after over before",
            Math.Min(check.MinRatio, 1 - reach),
            Math.Max(check.MaxRatio, 1 + reach)
        );
        int bins = (int)
            Math.Clamp(
                spread == 0 ? 1 : spread / (FinestBin * check.MaxRatio),
                1,
                Math.Min(MostBins, Math.Sqrt(check.Pairs))
            );
        long[] counts = check.Histogram(bins);

        // A lone bin may have no width of its own.
        double width = bins > 1 ? spread / bins : Math.Max(spread, (x.High - x.Low) / 100),
            start = check.MinRatio + ((spread - (bins * width)) / 2);
        double[] ratios =
        [
            .. Enumerable.Range(0, CurvePoints + 1).Select(i => x.Low + ((x.High - x.Low) / CurvePoints * i)),
        ];
        var laws = Laws(inputs, outputs, map)
            .Select(law =>
                (
                    law.Name,
                    Points: Array.ConvertAll(ratios, ratio =>
                        (X: ratio, Y: ratio > 0 ? width * law.Density(ratio) * check.Pairs : 0)
                    )
                )
            )
            .ToList();

        // With few dimensions a density has no peak, and must not flatten the bars.
        double tallest = Math.Clamp(
            laws.SelectMany(law => law.Points).Select(point => point.Y).DefaultIfEmpty().Max(),
            counts.Max(),
            2.0 * counts.Max()
        );
        var chart = new Chart(x, new("pairs", 0, tallest, whole: true));
        if (epsilon is { } limit)
        {
            chart.Band($"within 1 ± {Words.AtLeast(limit)}", 1 - limit, 1 + limit, 0, double.MaxValue);
        }

        chart.Bars(
            "measured",
            counts.Select(
                (count, bin) =>
                {
                    double left = start + (bin * width);
                    return (
                        left + (width / 20),
                        left + width - (width / 20),
                        (double)count,
                        $"{Words.Count(count, "pair")} from {left:G4} to {left + width:G4}"
                    );
                }
            )
        );
        foreach (var (index, law) in laws.Index())
        {
            chart.Line(index == 0 ? Ink.Predicted : Ink.Other, law.Name, law.Points);
        }

        return chart.Draw();
    }

    private static IEnumerable<(string Name, Func<double, double> Density)> Laws(
        int inputs,
        int outputs,
        MapOptions? map
    )
    {
        bool rotates = map is { Kind: MapKind.Fast or MapKind.Orthonormal, SecondKind: null };
        double kept = (double)outputs / inputs;
        if ((rotates || map is null) && outputs < inputs)
        {
            yield return (rotates ? "predicted (Beta law)" : "an orthonormal map (Beta law)", ratio =>
                kept * ratio < 1
                    ? kept * Math.Exp(Beta.PDFLn(outputs / 2.0, (inputs - outputs) / 2.0, kept * ratio))
                    : 0
            );
        }

        if (!rotates)
        {
            yield return (
                map is { Kind: MapKind.Gaussian or MapKind.Sparse, SecondKind: null }
                    ? "predicted (χ² law)"
                    : "a Gaussian map (χ² law)",
                ratio =>
                    double.IsFinite(outputs * ratio) ? Math.Exp(Gamma.PDFLn(outputs / 2.0, outputs / 2.0, ratio)) : 0
            );
        }
    }
}

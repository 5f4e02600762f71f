namespace RandSketch.Cli;

/// <summary>The histogram of ratios, against the ε band and the law that a random map follows.</summary>
internal static class RatioFigure
{
    private const int MostBins = 40;
    private const int CurvePoints = 160;

    // The axis shows at least this much on each side of 1.
    private const double LeastReach = 0.01;

    // Narrower bins would be finer than the counts behind them.
    private const double FinestBin = 0.004;

    /// <summary>With no <paramref name="map"/> known, both laws are drawn.</summary>
    public static Markup Draw(DistortionReport check, double? epsilon, int inputs, int outputs, MapOptions? map)
    {
        double reach = Math.Max(epsilon ?? 0, LeastReach);
        double low = Math.Min(check.MinRatio, 1 - reach);
        double high = Math.Max(check.MaxRatio, 1 + reach);
        var x = new Axis("ratio of squared distances, after over before", low, high);
        var bins = Bins.Of(check, x);
        var curves = Laws(inputs, outputs, map)
            .ConvertAll(law => (Name: NameOf(law, map is not null), Points: Trace(law, x, bins, check.Pairs)));

        // With few dimensions a density has no peak, and must not flatten the bars.
        double peak = curves.SelectMany(curve => curve.Points).Select(point => point.Y).DefaultIfEmpty().Max();
        double tallest = Math.Clamp(peak, bins.Counts.Max(), 2.0 * bins.Counts.Max());
        var chart = new Chart(x, new("pairs", 0, tallest, whole: true));
        if (epsilon is { } limit)
        {
            chart.Band($"within 1 ± {Words.AtLeast(limit)}", 1 - limit, 1 + limit, 0, double.MaxValue);
        }

        chart.Bars("measured", bins.Counts.Select(bins.Bar));
        foreach (var (index, curve) in curves.Index())
        {
            chart.Line(index == 0 ? Ink.Predicted : Ink.Other, curve.Name, curve.Points);
        }

        return chart.Draw();
    }

    /// <summary>The pairs that the law expects in a bin at each ratio along the axis.</summary>
    private static (double X, double Y)[] Trace(RatioLaw law, Axis x, Bins bins, long pairs)
    {
        var points = new (double X, double Y)[CurvePoints + 1];
        for (int i = 0; i < points.Length; i++)
        {
            double ratio = x.Low + ((x.High - x.Low) / CurvePoints * i);
            points[i] = (ratio, bins.Width * law.Density(ratio) * pairs);
        }

        return points;
    }

    private static List<RatioLaw> Laws(int inputs, int outputs, MapOptions? map)
    {
        MapOptions[] maps = map is null
            ? [new() { Kind = MapKind.Orthonormal }, new() { Kind = MapKind.Gaussian }]
            : [map];
        return [.. maps.Select(each => new RatioLaw(each, inputs, outputs)).Where(law => law.HasDensity)];
    }

    private static string NameOf(RatioLaw law, bool mapIsKnown)
    {
        string name = law.IsBeta ? "Beta law" : "χ² law";
        string follower = law.IsBeta ? "an orthonormal map" : "a Gaussian map";
        return mapIsKnown && law.IsFollowed ? $"predicted ({name})" : $"{follower} ({name})";
    }

    private sealed record Bins(long[] Counts, double Start, double Width)
    {
        public static Bins Of(DistortionReport check, Axis x)
        {
            double spread = check.MaxRatio - check.MinRatio;
            double finest = spread == 0 ? 1 : spread / (FinestBin * check.MaxRatio);
            int count = (int)Math.Clamp(finest, 1, Math.Min(MostBins, Math.Sqrt(check.Pairs)));

            // A lone bin may have no width of its own, so it gets a hundredth of the axis.
            double width = count > 1 ? spread / count : Math.Max(spread, (x.High - x.Low) / 100);
            return new(check.Histogram(count), check.MinRatio + ((spread - (count * width)) / 2), width);
        }

        public (double Left, double Right, double Height, string Label) Bar(long pairs, int bin)
        {
            double left = Start + (bin * Width);
            double gap = Width / 20;
            string label = $"{Words.Count(pairs, "pair")} from {left:G4} to {left + Width:G4}";
            return (left + gap, left + Width - gap, pairs, label);
        }
    }
}

namespace RandSketch.Cli;

/// <summary>What a mark stands for. The style sheet has a class of each name.</summary>
internal enum Ink
{
    Measured,
    Predicted,
    Other,
    Given,
    Band,
    Cloud,

    // For a chart with more lines than the first three inks can tell apart.
    Fourth,
    Fifth,
    Sixth,
}

/// <summary>
/// A plot in inline SVG. Positions are percentages and text has a fixed size, so it fits any width and stays legible;
/// a plotting library's SVG is laid out for one width, and shrinks its text with the page.
/// </summary>
internal sealed class Chart(Axis x, Axis y)
{
    // A line may run far above the plot. Its points are held within ten heights, so that they stay short and finite.
    private const double HighestLinePoint = -1000;

    // In pixels. The dot for the user's own run is larger than the rest.
    private const int DotRadius = 3;
    private const int GivenDotRadius = 5;

    private readonly List<Markup> _marks = [];
    private readonly List<Markup> _legend = [];

    /// <summary>Shades a rectangle. It is cut off at the axes.</summary>
    public void Band(string name, double left, double right, double bottom, double top)
    {
        var box = Box(
            Math.Max(left, x.Low),
            Math.Min(right, x.High),
            Math.Max(bottom, y.Low),
            Math.Min(top, y.High),
            name
        );
        Add(Ink.Band, name, box);
    }

    public void Bars(string? name, IEnumerable<(double Left, double Right, double Height, string Tip)> bars)
    {
        var boxes = bars.Select(bar => Box(bar.Left, bar.Right, 0, bar.Height, bar.Tip));
        Add(Ink.Measured, name, Markup.Join(boxes));
    }

    /// <summary>A polyline takes no percentages, so it is drawn in a stretched square, which also clips it.</summary>
    public void Line(Ink ink, string? name, IEnumerable<(double X, double Y)> points)
    {
        string path = string.Join(' ', points.Select(point => LinePoint(point.X, point.Y)));
        Markup line = $"<svg viewBox=\"0 0 100 100\" preserveAspectRatio=\"none\"><polyline points=\"{path}\"/></svg>";
        Add(ink, name, line);
    }

    public void Dots(Ink ink, string? name, IEnumerable<(double X, double Y, string Tip)> dots)
    {
        int radius = ink == Ink.Given ? GivenDotRadius : DotRadius;
        var circles = dots.Select(dot => Circle(dot.X, dot.Y, radius, dot.Tip));
        Add(ink, name, Markup.Join(circles));
    }

    public Markup Draw()
    {
        var horizontal = Markup.Join(y.Ticks().Select(tick => HorizontalGridLine(tick.Value, tick.Label)));
        var vertical = Markup.Join(x.Ticks().Select(tick => VerticalGridLine(tick.Value, tick.Label)));
        return $"""
            <figure><div>{y.Title}</div>
            <div class="plot"><svg role="img" aria-label="{y.Title}, against {x.Title}">{horizontal}{vertical}
            {Markup.Join(_marks)}</svg></div>
            <div class="across">{x.Title}</div><figcaption>{Markup.Join(_legend)}</figcaption></figure>

            """;
    }

    /// <summary>SVG measures down from the top. This is how far down a value lies, in percent.</summary>
    private double FromTop(double value) => 100 - y.Place(value);

    private Markup HorizontalGridLine(double value, string label)
    {
        double place = FromTop(value);
        return $"<line x2=\"100%\" y1=\"{place:0.##}%\" y2=\"{place:0.##}%\"/>"
            + $"<text x=\"-6\" y=\"{place:0.##}%\" dy=\"4\" text-anchor=\"end\">{label}</text>";
    }

    private Markup VerticalGridLine(double value, string label)
    {
        double place = x.Place(value);
        return $"<line x1=\"{place:0.##}%\" x2=\"{place:0.##}%\" y2=\"100%\"/>"
            + $"<text x=\"{place:0.##}%\" y=\"100%\" dy=\"16\" text-anchor=\"middle\">{label}</text>";
    }

    private string LinePoint(double across, double up) =>
        $"{x.Place(across):0.##},{Math.Max(HighestLinePoint, FromTop(up)):0.##}";

    private Markup Circle(double across, double up, int radius, string tip) =>
        $"<circle cx=\"{x.Place(across):0.##}%\" cy=\"{FromTop(up):0.##}%\" r=\"{radius}\">"
        + $"<title>{tip}</title></circle>";

    private Markup Box(double left, double right, double bottom, double top, string tip)
    {
        double width = x.Place(right) - x.Place(left);
        double height = FromTop(bottom) - FromTop(top);
        return $"<rect x=\"{x.Place(left):0.##}%\" y=\"{FromTop(top):0.##}%\" "
            + $"width=\"{width:0.##}%\" height=\"{height:0.##}%\"><title>{tip}</title></rect>";
    }

    /// <summary>Adds a group of marks. A group with a name also gets an entry in the legend.</summary>
    private void Add(Ink ink, string? name, Markup marks)
    {
        string style = ink.ToString().ToLowerInvariant();
        _marks.Add($"<g class=\"{style}\">{marks}</g>\n");
        if (name is not null)
        {
            _legend.Add($"<span><i class=\"{style}\"></i>{name}</span>");
        }
    }
}

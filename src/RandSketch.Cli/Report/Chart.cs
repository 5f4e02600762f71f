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
}

/// <summary>
/// A plot in inline SVG. Positions are percentages and text has a fixed size, so it fits any width and stays legible;
/// a plotting library's SVG is laid out for one width, and shrinks its text with the page.
/// </summary>
internal sealed class Chart(Axis x, Axis y)
{
    private readonly List<Markup> _marks = [];
    private readonly List<Markup> _legend = [];

    /// <summary>Shades a rectangle. It is cut off at the axes.</summary>
    public void Band(string name, double left, double right, double bottom, double top) =>
        Add(
            Ink.Band,
            name,
            Box(Math.Max(left, x.Low), Math.Min(right, x.High), Math.Max(bottom, y.Low), Math.Min(top, y.High), name)
        );

    public void Bars(string? name, IEnumerable<(double Left, double Right, double Height, string Tip)> bars) =>
        Add(Ink.Measured, name, Markup.Join(bars.Select(bar => Box(bar.Left, bar.Right, 0, bar.Height, bar.Tip))));

    /// <summary>A polyline takes no percentages, so it is drawn in a stretched square, which also clips it.</summary>
    public void Line(Ink ink, string? name, IEnumerable<(double X, double Y)> points)
    {
        string path = string.Join(
            ' ',
            points.Select(point => $"{x.Place(point.X):0.##},{Math.Max(-1000, Down(point.Y)):0.##}")
        );
        Add(
            ink,
            name,
            $"<svg viewBox=\"0 0 100 100\" preserveAspectRatio=\"none\"><polyline points=\"{path}\"/></svg>"
        );
    }

    public void Dots(Ink ink, string? name, IEnumerable<(double X, double Y, string Tip)> dots) =>
        Add(
            ink,
            name,
            Markup.Join(
                dots.Select(dot =>
                    Markup.Of(
                        $"<circle cx=\"{x.Place(dot.X):0.##}%\" cy=\"{Down(dot.Y):0.##}%\" r=\"{(ink == Ink.Given ? 5 : 3)}\"><title>{dot.Tip}</title></circle>"
                    )
                )
            )
        );

    public Markup Draw()
    {
        var rules = y.Ticks()
            .Select(tick => (At: Down(tick.Value), tick.Label))
            .Select(tick =>
                Markup.Of(
                    $"<line x2=\"100%\" y1=\"{tick.At:0.##}%\" y2=\"{tick.At:0.##}%\"/><text x=\"-6\" y=\"{tick.At:0.##}%\" dy=\"4\" text-anchor=\"end\">{tick.Label}</text>"
                )
            );
        var columns = x.Ticks()
            .Select(tick => (At: x.Place(tick.Value), tick.Label))
            .Select(tick =>
                Markup.Of(
                    $"<line x1=\"{tick.At:0.##}%\" x2=\"{tick.At:0.##}%\" y2=\"100%\"/><text x=\"{tick.At:0.##}%\" y=\"100%\" dy=\"16\" text-anchor=\"middle\">{tick.Label}</text>"
                )
            );
        return $"""
            <figure><div>{y.Title}</div>
            <div class="plot"><svg role="img" aria-label="{y.Title}, against {x.Title}">{Markup.Join(
                rules
            )}{Markup.Join(columns)}
            {Markup.Join(_marks)}</svg></div>
            <div class="across">{x.Title}</div><figcaption>{Markup.Join(_legend)}</figcaption></figure>

            """;
    }

    private double Down(double value) => 100 - y.Place(value);

    private Markup Box(double left, double right, double bottom, double top, string tip) =>
        $"<rect x=\"{x.Place(left):0.##}%\" y=\"{Down(top):0.##}%\" width=\"{x.Place(right) - x.Place(left):0.##}%\" height=\"{Down(bottom) - Down(top):0.##}%\"><title>{tip}</title></rect>";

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

using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;

namespace RandSketch.Cli.Tests;

/// <summary>A written report, read without a browser.</summary>
internal sealed class ReportText
{
    private readonly string _html;

    public ReportText(string path)
    {
        _html = File.ReadAllText(path);
        Assert.EndsWith("</html>\n", _html);
        Assert.DoesNotMatch("NaN|Infinity|∞|=\"-[0-9.]+%", _html);
    }

    public static double Number(string text) =>
        double.Parse(text.Replace("row ", "").TrimEnd('%'), CultureInfo.InvariantCulture);

    public string Html(string section) =>
        Regex.Match(_html, $"<section id=\"{section}\".*?</section>", RegexOptions.Singleline).Value;

    public string Text(string section) => Plain(Html(section));

    public string[][] Table(string section) =>
        [
            .. Regex
                .Matches(Html(section), "<tr>(<td>(.*?)</td>)+</tr>")
                .Select(row => row.Groups[2].Captures.Select(cell => Plain(cell.Value)).ToArray()),
        ];

    /// <summary>An attribute of each of a plot's marks, in percent of the plot.</summary>
    public double[] Marks(string section, string ink, string attribute) =>
        [
            .. Regex
                .Matches(Regex.Match(Html(section), $"<g class=\"{ink}\">.*?</g>").Value, $" {attribute}=\"(.*?)\"")
                .Select(mark => Number(mark.Groups[1].Value)),
        ];

    private static string Plain(string html) =>
        WebUtility.HtmlDecode(Regex.Replace(html, "<[^>]*>", "")).Replace('\u00A0', ' ');
}

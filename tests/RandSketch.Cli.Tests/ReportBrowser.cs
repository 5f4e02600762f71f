using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace RandSketch.Cli.Tests;

/// <summary>
/// Opens reports in headless Chromium. A report allows no script, so a page of ours frames it and looks inside.
/// </summary>
internal static class ReportBrowser
{
    private const string Inspector = """
        <pre id="found"></pre>
        <script>
        const box = element => element.getBoundingClientRect();
        onload = () => found.textContent = JSON.stringify([...document.querySelectorAll('iframe')].map(frame => {
          const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
          const width = page.documentElement.clientWidth;
          return {
            Overflow: page.documentElement.scrollWidth - width,
            Tags: [...new Set(all('*').map(element => element.localName))],
            Attributes: [...new Set(all('*').flatMap(element => element.getAttributeNames()))],
            Requests: frame.contentWindow.performance.getEntriesByType('resource').length,
            Heading: page.querySelector('h1').textContent,
            Ids: all('bdi, circle title').map(element => element.textContent),
            Plots: all('.plot > svg').map(plot => box(plot).width),
            SmallestLabel: Math.min(...all('text').map(label => box(label).height)),
            LabelsOutside: all('text').filter(label => box(label).left < 0 || box(label).right > width).length,
            InvisibleMarks: all('circle, polyline, .band rect').filter(mark => box(mark).width == 0).length,
          };
        }));
        </script>
        """;

    private static readonly string[] Flags =
    [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
    ];

    public static Rendered[] Render(TempFolder folder, params (string Name, int Width)[] pages)
    {
        string browser = (
            from place in Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator)
            from name in new[] { "chromium", "chromium-browser" }
            select Path.Combine(place, name)
        ).FirstOrDefault(File.Exists);
        Assert.SkipWhen(browser is null, "Chromium is not on the PATH.");
        string frames = string.Concat(
            pages.Select(page => $"<iframe src=\"{page.Name}\" width=\"{page.Width}\" height=\"6000\"></iframe>")
        );
        string inspector = folder.Write(
            "inspector.html",
            $"<!DOCTYPE html><meta charset=\"utf-8\">{frames}{Inspector}"
        );

        // Chromium refuses to start as root with its sandbox on.
        string[] asRoot = Environment.IsPrivilegedProcess ? ["--no-sandbox"] : [];
        var outcome = Processes.Run(
            browser,
            [.. Flags, .. asRoot, $"--user-data-dir={folder["profile"]}", "--dump-dom", new Uri(inspector).AbsoluteUri]
        );
        string found = Regex
            .Match(outcome.Output, "<pre id=\"found\">(.*?)</pre>", RegexOptions.Singleline)
            .Groups[1]
            .Value;
        Assert.True(found != "", outcome.Error);
        return JsonSerializer.Deserialize<Rendered[]>(WebUtility.HtmlDecode(found));
    }
}

internal sealed record Rendered(
    int Overflow,
    string[] Tags,
    string[] Attributes,
    int Requests,
    string Heading,
    string[] Ids,
    double[] Plots,
    double SmallestLabel,
    int LabelsOutside,
    int InvisibleMarks
);

namespace RandSketch.Cli;

internal enum Tone
{
    Neutral,
    Good,
    Bad,
}

/// <summary>The frame and the building blocks that the reports share. A page has no script and loads nothing, and its policy forbids both.</summary>
internal static class Page
{
    private const int LongestId = 200;

    public static Markup Frame(string title, Markup body)
    {
        using var style = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream("report.css")!);
        var sheet = Markup.Empty;
        sheet.AppendLiteral(style.ReadToEnd());
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{title} – RandSketch</title>
            <style>
            {sheet}</style>
            </head>
            <body>
            <h1>{title}</h1>
            {body}
            {Section("command", "To repeat this run", $"<pre>{CommandLine()}</pre>")}
            </body>
            </html>

            """;
    }

    public static Markup Verdict(Tone tone, string headline, params IEnumerable<string> lines) =>
        $"<section id=\"verdict\" class=\"{tone.ToString().ToLowerInvariant()}\"><h2>{headline}</h2>{Paragraphs(lines)}</section>\n";

    public static Markup Tiles(params IEnumerable<(string Figure, string Meaning)> tiles) =>
        $"<ul id=\"figures\">{Markup.Join(tiles.Select(tile => Markup.Of($"<li><b>{tile.Figure}</b> {tile.Meaning}</li>")))}</ul>\n";

    public static Markup Section(string id, string heading, Markup content) =>
        $"<section id=\"{id}\"><h2>{heading}</h2>\n{content}</section>\n";

    public static Markup SideBySide(params IEnumerable<Markup> parts) =>
        $"<div class=\"columns\">{Markup.Join(parts)}</div>\n";

    public static Markup Paragraphs(params IEnumerable<string> lines) =>
        Markup.Join(lines.Select(line => Markup.Of($"<p>{line}</p>")));

    public static Markup Note(string text) => $"<p class=\"note\">{text}</p>";

    /// <summary>A cell is text or <see cref="Markup"/>.</summary>
    public static Markup Table(string[] headings, IEnumerable<object[]> rows)
    {
        var head = Markup.Join(headings.Select(heading => Markup.Of($"<th>{heading}</th>")));
        var body = Markup.Join(
            rows.Select(row =>
                Markup.Of($"<tr>{Markup.Join(row.Select(cell => Markup.Of($"<td>{cell}</td>")))}</tr>\n")
            )
        );
        return $"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>";
    }

    /// <summary>An id can be a whole document.</summary>
    public static string Shortened(string id) =>
        id.Length <= LongestId ? id : $"{id[..(char.IsHighSurrogate(id[LongestId - 1]) ? LongestId - 1 : LongestId)]}…";

    private static string CommandLine() =>
        string.Join(
            ' ',
            Environment
                .GetCommandLineArgs()
                .Skip(1)
                .Select(argument => argument == "" ? "\"\"" : Words.Quoted(argument))
                .Prepend("randsketch")
        );
}

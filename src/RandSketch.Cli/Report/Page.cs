namespace RandSketch.Cli;

/// <summary>The colour of a verdict. Its name, in lower case, is the verdict's class for the style sheet.</summary>
internal enum Tone
{
    Neutral,
    Good,
    Bad,
}

/// <summary>
/// The frame and the building blocks that the reports share. A page has no script and loads nothing, and its content
/// security policy forbids both.
/// </summary>
internal static class Page
{
    // An id can be a whole document, and a page may hold thousands of ids.
    private const int LongestId = 200;

    public static Markup Frame(string title, Markup body)
    {
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{title} – RandSketch</title>
            <style>
            {StyleSheet()}</style>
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
        Verdict(tone, headline, Paragraphs(lines));

    public static Markup Verdict(Tone tone, string headline, Markup content)
    {
        string style = tone.ToString().ToLowerInvariant();
        return $"<section id=\"verdict\" class=\"{style}\"><h2>{headline}</h2>{content}</section>\n";
    }

    /// <summary>The row of headline figures.</summary>
    public static Markup Tiles(params IEnumerable<(string Figure, string Meaning)> tiles)
    {
        var items = tiles.Select(tile => Markup.Of($"<li><b>{tile.Figure}</b> {tile.Meaning}</li>"));
        return $"<ul id=\"figures\">{Markup.Join(items)}</ul>\n";
    }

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
        var body = Markup.Join(rows.Select(TableRow));
        return $"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>";
    }

    /// <summary>Cuts a long id short, but never between the two halves of a surrogate pair.</summary>
    public static string Shortened(string id)
    {
        if (id.Length <= LongestId)
        {
            return id;
        }

        int length = char.IsHighSurrogate(id[LongestId - 1]) ? LongestId - 1 : LongestId;
        return $"{id[..length]}…";
    }

    private static Markup TableRow(object[] row)
    {
        var cells = row.Select(cell => Markup.Of($"<td>{cell}</td>"));
        return $"<tr>{Markup.Join(cells)}</tr>\n";
    }

    private static Markup StyleSheet()
    {
        using var reader = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream("report.css")!);
        var sheet = Markup.Empty;
        sheet.AppendLiteral(reader.ReadToEnd());
        return sheet;
    }

    private static string CommandLine()
    {
        List<string> words = ["randsketch"];
        foreach (string argument in Environment.GetCommandLineArgs().Skip(1))
        {
            words.Add(argument == "" ? "\"\"" : Words.Quoted(argument));
        }

        return string.Join(' ', words);
    }
}

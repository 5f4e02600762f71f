namespace RandSketch.Formats;

/// <summary>The parts of one line: <c>labels qid:7 index:value … # comment</c>. Any of them may be absent.</summary>
internal readonly ref struct LibsvmLine
{
    public LibsvmLine(ReadOnlySpan<byte> line)
    {
        int hash = line.IndexOf((byte)'#');
        if (hash >= 0)
        {
            Comment = line[(hash + 1)..].TrimBlanks();
            line = line[..hash];
        }

        int at = 0;
        int entriesStart = 0;
        var word = line.NextWord(ref at);
        if (!word.Contains((byte)':'))
        {
            Labels = word;
            entriesStart = at;
            word = line.NextWord(ref at);
        }

        if (word.StartsWith(QueryPrefix))
        {
            Query = word[QueryPrefix.Length..];
            entriesStart = at;
        }

        Entries = line[entriesStart..].TrimBlanks();
    }

    public ReadOnlySpan<byte> Labels { get; }

    public ReadOnlySpan<byte> Query { get; }

    public ReadOnlySpan<byte> Entries { get; }

    public ReadOnlySpan<byte> Comment { get; }

    private static ReadOnlySpan<byte> QueryPrefix => "qid:"u8;

    /// <summary>Whether the text is one number, or several with commas between them.</summary>
    public static bool AreLabels(ReadOnlySpan<byte> text)
    {
        foreach (var range in text.Split((byte)','))
        {
            var label = text[range] is [(byte)'+', .. var unsigned] ? unsigned : text[range];
            if (DecimalScanner.Scan(label, 0, (byte)'.', out _) != label.Length)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether the line has entries, the first of which is an index and a number.</summary>
    public bool StartsWithEntry()
    {
        int at = 0;
        var entry = Entries.NextWord(ref at);
        int colon = entry.IndexOf((byte)':');
        if (colon <= 0 || colon == entry.Length - 1)
        {
            return false;
        }

        return NumberText.TryParseInteger(entry[..colon], out _)
            && NumberText.TryParse(entry[(colon + 1)..], (byte)'.', out _);
    }
}

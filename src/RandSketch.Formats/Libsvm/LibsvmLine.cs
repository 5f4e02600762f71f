namespace RandSketch.Formats;

/// <summary>The parts of one line: <c>labels qid:7 index:value … # comment</c>. Any of them may be absent.</summary>
internal readonly ref struct LibsvmLine
{
    public LibsvmLine(ReadOnlySpan<byte> line)
    {
        if (line.IndexOf((byte)'#') is >= 0 and int hash)
        {
            Comment = line[(hash + 1)..].TrimBlanks();
            line = line[..hash];
        }

        int at = 0,
            start = 0;
        var word = line.NextWord(ref at);
        if (!word.Contains((byte)':'))
        {
            Labels = word;
            start = at;
            word = line.NextWord(ref at);
        }

        if (word.StartsWith("qid:"u8))
        {
            Query = word[4..];
            start = at;
        }

        Entries = line[start..].TrimBlanks();
    }

    public ReadOnlySpan<byte> Labels { get; }

    public ReadOnlySpan<byte> Query { get; }

    public ReadOnlySpan<byte> Entries { get; }

    public ReadOnlySpan<byte> Comment { get; }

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
        return entry.IndexOf((byte)':') is > 0 and int colon
            && NumberText.TryParseInteger(entry[..colon], out _)
            && colon + 1 < entry.Length
            && NumberText.TryParse(entry[(colon + 1)..], (byte)'.', out _);
    }
}

using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>How a record divides into cells. A space as the delimiter stands for any run of spaces and tabs.</summary>
internal readonly record struct CsvDialect(byte Delimiter)
{
    private const byte Quote = (byte)'"';

    public bool IsSpaced => Delimiter == ' ';

    public static string Quoted(string text) => $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    /// <summary>Removes the quotes' doubling from a cell that <see cref="NextCell"/> found quoted.</summary>
    public static string Unescape(string text) => text.Replace("\"\"", "\"", StringComparison.Ordinal);

    /// <summary>The position of the quote that closes the one at <paramref name="open"/>, or -1.</summary>
    public static int FindClosingQuote(ReadOnlySpan<byte> text, int open)
    {
        // Each step passes over a quote and its double.
        for (int at = open + 1; text[at..].IndexOf(Quote) is >= 0 and int offset; at += offset + 2)
        {
            if (!text[(at + offset + 1)..].StartsWith(Quote))
            {
                return at + offset;
            }
        }

        return -1;
    }

    /// <summary>Where spaces separate, removes the blanks at the record's ends, since they start no cell.</summary>
    public ReadOnlySpan<byte> Trim(ReadOnlySpan<byte> record) => IsSpaced ? record.TrimBlanks() : record;

    /// <summary>Whether <paramref name="at"/> is first in its cell. A quote elsewhere is ordinary text.</summary>
    public bool StartsCell(ReadOnlySpan<byte> text, int at)
    {
        var before = IsSpaced ? text[..at] : text[..at].TrimEnd((byte)' ');
        return before.IsEmpty || IsDelimiter(before[^1]);
    }

    /// <summary>Where the cell ends, or -1 if more than spaces lies between <paramref name="at"/> and there.</summary>
    public int EndOfCell(ReadOnlySpan<byte> text, int at)
    {
        while (!IsSpaced && at < text.Length && text[at] == ' ')
        {
            at++;
        }

        bool isEnd = at == text.Length || IsDelimiter(text[at]) || text[at] is (byte)'\r' or (byte)'\n';
        return isEnd ? at : -1;
    }

    /// <summary>
    /// Takes the cell at <paramref name="at"/>, without its quotes. After the last cell, <paramref name="at"/> exceeds
    /// the record's length.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<byte> NextCell(ReadOnlySpan<byte> record, scoped ref int at, out bool isQuoted)
    {
        int start = at;
        int first = at;
        while (first < record.Length && (record[first] == ' ' || (IsSpaced && record[first] == '\t')))
        {
            first++;
        }

        // Quotes hold a cell together. So do the brackets of a list, since people type lists without quotes.
        int close = -1;
        isQuoted = record[first..].StartsWith(Quote);
        if (isQuoted)
        {
            close = FindClosingQuote(record, first);
        }
        else if (record[first..].StartsWith((byte)'['))
        {
            close = FindClosingBracket(record, first);
        }

        int end = close < 0 ? -1 : EndOfCell(record, close + 1);
        if (end >= 0)
        {
            at = end + 1;
            return isQuoted ? record[(first + 1)..close] : record[first..(close + 1)];
        }

        // Any other cell runs to the next delimiter.
        int length = IsSpaced ? record[first..].IndexOfAny((byte)' ', (byte)'\t') : record[first..].IndexOf(Delimiter);
        end = length < 0 ? record.Length : first + length;
        at = end + 1;
        isQuoted = false;
        return record[(IsSpaced ? first : start)..end];
    }

    /// <summary>The position of the next bracket if it is a closing one, or else -1.</summary>
    private static int FindClosingBracket(ReadOnlySpan<byte> record, int open)
    {
        // If there is no further bracket, this lands on the opening one.
        int next = open + 1 + record[(open + 1)..].IndexOfAny((byte)'[', (byte)']');
        return record[next] == ']' ? next : -1;
    }

    private bool IsDelimiter(byte letter) => letter == Delimiter || (IsSpaced && letter == '\t');
}

using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>How a record divides into cells. A space as the delimiter stands for any run of spaces and tabs.</summary>
internal readonly record struct CsvDialect(byte Delimiter)
{
    private const byte Quote = (byte)'"';

    public bool IsSpaced => Delimiter == ' ';

    /// <summary>Removes the quotes' doubling from a cell that <see cref="NextCell"/> found quoted.</summary>
    public static string Unescape(string text) => text.Replace("\"\"", "\"", StringComparison.Ordinal);

    /// <summary>The position of the quote that closes the one at <paramref name="open"/>, or -1.</summary>
    public static int FindClosingQuote(ReadOnlySpan<byte> text, int open)
    {
        for (int at = open + 1; text[at..].IndexOf(Quote) is >= 0 and int offset; at += offset + 2)
        {
            if (!text[(at + offset + 1)..].StartsWith(Quote))
            {
                return at + offset;
            }
        }

        return -1;
    }

    /// <summary>The record without what is not a cell: for spaces as the delimiter, the blanks at its ends.</summary>
    public ReadOnlySpan<byte> Trim(ReadOnlySpan<byte> record) => IsSpaced ? record.TrimBlanks() : record;

    /// <summary>Whether a quote at <paramref name="at"/> stands first in its cell. Elsewhere it is an ordinary character.</summary>
    public bool StartsCell(ReadOnlySpan<byte> text, int at)
    {
        var before = IsSpaced ? text[..at] : text[..at].TrimEnd((byte)' ');
        return before.IsEmpty || IsDelimiter(before[^1]);
    }

    /// <summary>Where the cell ends if nothing but spaces stands between <paramref name="at"/> and that end, or else -1.</summary>
    public int EndOfCell(ReadOnlySpan<byte> text, int at)
    {
        while (!IsSpaced && at < text.Length && text[at] == ' ')
        {
            at++;
        }

        return at == text.Length || IsDelimiter(text[at]) || text[at] is (byte)'\r' or (byte)'\n' ? at : -1;
    }

    /// <summary>Takes the cell at <paramref name="at"/>, without its quotes. After the last cell, <paramref name="at"/> exceeds the record's length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<byte> NextCell(ReadOnlySpan<byte> record, scoped ref int at, out bool isQuoted)
    {
        int start = at,
            first = at;
        while (first < record.Length && (record[first] == ' ' || (IsSpaced && record[first] == '\t')))
        {
            first++;
        }

        // A list holds together without quotes, as people type it.
        isQuoted = record[first..].StartsWith(Quote);
        int close =
            isQuoted ? FindClosingQuote(record, first)
            : record[first..].StartsWith((byte)'[') ? FindClosingBracket(record, first)
            : -1;
        if (close >= 0 && EndOfCell(record, close + 1) is >= 0 and int end)
        {
            at = end + 1;
            return isQuoted ? record[(first + 1)..close] : record[first..(close + 1)];
        }

        int length = IsSpaced ? record[first..].IndexOfAny((byte)' ', (byte)'\t') : record[first..].IndexOf(Delimiter);
        end = length < 0 ? record.Length : first + length;
        (at, isQuoted) = (end + 1, false);
        return record[(IsSpaced ? first : start)..end];
    }

    private static int FindClosingBracket(ReadOnlySpan<byte> record, int open)
    {
        int next = open + 1 + record[(open + 1)..].IndexOfAny((byte)'[', (byte)']');
        return record[next] == ']' ? next : -1;
    }

    private bool IsDelimiter(byte letter) => letter == Delimiter || (IsSpaced && letter == '\t');
}

using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Numbers as people and spreadsheets write them.</summary>
internal static class NumberText
{
    private const int LongestRespelled = 100;

    private static readonly string[] MissingWords =
    [
        "na",
        "n/a",
        "#n/a",
        "<na>",
        "nan",
        "-nan",
        "+nan",
        "null",
        "none",
        "\\n",
        "?",
    ];

    /// <summary>Reads a whole cell. A missing value is NaN, and infinity is returned as such.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool TryParse(ReadOnlySpan<byte> cell, byte decimalMark, out double value) =>
        DecimalScanner.Scan(cell, 0, decimalMark, out value) == cell.Length
        || TryParseUnusual(cell.TrimBlanks(), decimalMark, out value);

    /// <summary>Reads a whole cell as a value that the options allow, or says what is wrong with it.</summary>
    public static string? Read(ReadOnlySpan<byte> cell, byte decimalMark, bool allowMissing, out double value)
    {
        if (!TryParse(cell, decimalMark, out value))
        {
            return TryParse(cell, OtherMark(decimalMark), out _)
                ? $"{Wording.Quote(cell)} is not a number where the decimal mark is '{(char)decimalMark}'."
                : $"{Wording.Quote(cell)} is not a number.";
        }

        if (double.IsNaN(value) && !allowMissing)
        {
            return $"{(cell.TrimBlanks().IsEmpty ? "the cell is empty" : $"{Wording.Quote(cell)} is not a finite number")}. {ReadContext.MissingRemedy}";
        }

        return double.IsInfinity(value)
            ? $"{Wording.Quote(cell)} is not a finite number. Remove the row or replace the value."
            : null;
    }

    /// <summary>The same for formats that only programs write, where a value is never empty and a comma is damage.</summary>
    public static string? ReadUngrouped(ReadOnlySpan<byte> word, bool allowMissing, out double value)
    {
        value = 0;
        return word.IsEmpty ? "the value is missing. The file may have been cut short."
            : word.Contains((byte)',') ? $"{Wording.Quote(word)} is not a number."
            : Read(word, (byte)'.', allowMissing, out value);
    }

    public static bool IsNumber(ReadOnlySpan<byte> cell) =>
        TryParse(cell, (byte)'.', out double value) && !double.IsNaN(value);

    /// <summary>Reads digits alone, with an optional sign.</summary>
    public static bool TryParseInteger(ReadOnlySpan<byte> cell, out long value) =>
        long.TryParse(cell, NumberStyles.Integer, CultureInfo.InvariantCulture, out value);

    /// <summary>Whether JSON would keep the text exactly as a number, which it would not for <c>007</c> or <c>+1</c>.</summary>
    public static bool IsJsonNumber(ReadOnlySpan<byte> cell)
    {
        var size = cell is [(byte)'-', .. var rest] ? rest : cell;
        int point = size.IndexOf((byte)'.');
        return size is [>= (byte)'0' and <= (byte)'9', ..] and not [(byte)'0', >= (byte)'0' and <= (byte)'9', ..]
            && (point < 0 || size[(point + 1)..] is [>= (byte)'0' and <= (byte)'9', ..])
            && DecimalScanner.Scan(cell, 0, (byte)'.', out _) == cell.Length;
    }

    private static byte OtherMark(byte decimalMark) => decimalMark == '.' ? (byte)',' : (byte)'.';

    private static bool TryParseUnusual(ReadOnlySpan<byte> cell, byte decimalMark, out double value)
    {
        value = double.NaN;
        if (cell.IsEmpty || cell.Length > LongestRespelled)
        {
            return cell.IsEmpty || DecimalScanner.Scan(cell, 0, decimalMark, out value) == cell.Length;
        }

        string text = Respell(TextDecoding.Decode(cell));
        if (text.Length == 0 || Array.IndexOf(MissingWords, text) >= 0)
        {
            return true;
        }

        (int sign, text) = text switch
        {
            ['-', .. var rest] => (-1, rest),
            ['+', .. var rest] => (1, rest),
            ['(', .. var rest, ')'] => (-1, rest),
            [.. var rest, '-'] => (-1, rest),
            _ => (1, text),
        };
        if (text is "inf" or "infinity" or "∞")
        {
            value = sign * double.PositiveInfinity;
            return true;
        }

        string? plain = WithoutGroupMarks(text, (char)OtherMark(decimalMark))?.Replace((char)decimalMark, '.');
        bool isNumber = double.TryParse(
            plain,
            NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent,
            CultureInfo.InvariantCulture,
            out value
        );
        value *= sign;
        return isNumber && plain is [(>= '0' and <= '9') or '.', ..] and not [.., '\0'];
    }

    /// <summary>Brings full-width forms, typographic signs and Fortran's exponent letter to lower-case ASCII.</summary>
    private static string Respell(string text)
    {
        var plain = new StringBuilder(text.Length);
        for (int i = 0; i < text.Length; i++)
        {
            plain.Append(
                char.ToLowerInvariant(
                    text[i] switch
                    {
                        >= '\uFF01' and <= '\uFF5E' => (char)(text[i] - 0xFEE0),
                        '\u2212' or '\u2013' => '-',
                        '\u00A0' or '\u202F' or '\u2009' or '\u3000' or '\uFEFF' => ' ',
                        '\u2019' => '\'',
                        'D' or 'd' when i + 1 < text.Length && text[i + 1] is '+' or '-' => 'e',
                        var other => other,
                    }
                )
            );
        }

        return plain.ToString().Trim();
    }

    /// <summary>Removes thousands marks, or returns null if they do not stand between groups of three digits.</summary>
    private static string? WithoutGroupMarks(string text, char groupMark)
    {
        int first = text.AsSpan().IndexOfAny(groupMark, ' ', '\'');
        if (first < 0)
        {
            return text;
        }

        char mark = text[first];
        int end = first;
        while (end + 3 < text.Length && text[end] == mark && IsDigits(text.AsSpan(end + 1, 3)))
        {
            end += 4;
        }

        bool isGrouped =
            first is >= 1 and <= 3
            && text[0] != '0'
            && IsDigits(text.AsSpan(0, first))
            && end > first
            && (end == text.Length || (text[end] is '.' or ',' && text[end] != groupMark));
        return isGrouped ? text[..end].Replace($"{mark}", "", StringComparison.Ordinal) + text[end..] : null;
    }

    private static bool IsDigits(ReadOnlySpan<char> text) => !text.ContainsAnyExceptInRange('0', '9');
}

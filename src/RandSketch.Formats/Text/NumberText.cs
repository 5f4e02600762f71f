using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Numbers as people and spreadsheets write them.</summary>
internal static class NumberText
{
    // A longer cell is prose or a plain number. Respelling allocates, so it is not tried on those.
    private const int LongestRespelled = 100;

    // The distance from a full-width form, U+FF01 to U+FF5E, to its ASCII character.
    private const int FullWidthOffset = 0xFEE0;

    private const int DigitsPerGroup = 3;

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

    /// <summary>
    /// As <see cref="Read"/>. A column that holds text is in the vector only because it was named, so its true and
    /// false are 1 and 0, and its unit is dropped.
    /// </summary>
    public static Message? ReadFeature(
        ReadOnlySpan<byte> cell,
        ColumnProfile column,
        byte decimalMark,
        bool allowMissing,
        out double value
    )
    {
        if (column.Content == Content.Text)
        {
            bool isTrue = Ascii.EqualsIgnoreCase(cell.TrimBlanks(), "true"u8);
            if (isTrue || Ascii.EqualsIgnoreCase(cell.TrimBlanks(), "false"u8))
            {
                value = isTrue ? 1 : 0;
                return null;
            }
        }

        return Read(Quantity.Without(column.Unit, cell), decimalMark, allowMissing, out value);
    }

    /// <summary>Reads a whole cell as a value that the options allow, or says what is wrong with it.</summary>
    public static Message? Read(ReadOnlySpan<byte> cell, byte decimalMark, bool allowMissing, out double value)
    {
        if (!TryParse(cell, decimalMark, out value))
        {
            return TryParse(cell, OtherMark(decimalMark), out _)
                ? $"{Wording.Quote(cell)} is not a number where the decimal mark is '{(char)decimalMark}'."
                : $"{Wording.Quote(cell)} is not a number.";
        }

        if (double.IsNaN(value) && !allowMissing)
        {
            string problem = cell.TrimBlanks().IsEmpty
                ? "the cell is empty"
                : $"{Wording.Quote(cell)} is not a finite number";
            return Wording.Missing(problem);
        }

        if (double.IsInfinity(value))
        {
            return $"{Wording.Quote(cell)} is not a finite number. Remove the row or replace the value.";
        }

        return null;
    }

    /// <summary>
    /// As <see cref="Read"/>, for formats that only programs write, where a value is never empty and a comma is damage.
    /// </summary>
    public static Message? ReadUngrouped(ReadOnlySpan<byte> word, bool allowMissing, out double value)
    {
        value = 0;
        if (word.IsEmpty)
        {
            return "the value is missing. The file may have been cut short.";
        }

        if (word.Contains((byte)','))
        {
            return $"{Wording.Quote(word)} is not a number.";
        }

        return Read(word, (byte)'.', allowMissing, out value);
    }

    /// <summary>Whether the cell is a number, and not a missing value.</summary>
    public static bool IsNumber(ReadOnlySpan<byte> cell) =>
        TryParse(cell, (byte)'.', out double value) && !double.IsNaN(value);

    /// <summary>Reads digits alone, with an optional sign.</summary>
    public static bool TryParseInteger(ReadOnlySpan<byte> cell, out long value) =>
        long.TryParse(cell, NumberStyles.Integer, CultureInfo.InvariantCulture, out value);

    /// <summary>
    /// Whether JSON would keep the text exactly as a number, which it would not for <c>007</c> or <c>+1</c>.
    /// </summary>
    public static bool IsJsonNumber(ReadOnlySpan<byte> cell)
    {
        var unsigned = cell is [(byte)'-', .. var rest] ? rest : cell;
        bool hasLeadingZero = unsigned.StartsWith((byte)'0') && StartsWithDigit(unsigned[1..]);
        if (!StartsWithDigit(unsigned) || hasLeadingZero)
        {
            return false;
        }

        int point = unsigned.IndexOf((byte)'.');
        if (point >= 0 && !StartsWithDigit(unsigned[(point + 1)..]))
        {
            return false;
        }

        return DecimalScanner.Scan(cell, 0, (byte)'.', out _) == cell.Length;
    }

    private static bool StartsWithDigit(ReadOnlySpan<byte> text) => text is [>= (byte)'0' and <= (byte)'9', ..];

    private static byte OtherMark(byte decimalMark) => decimalMark == '.' ? (byte)',' : (byte)'.';

    private static bool TryParseUnusual(ReadOnlySpan<byte> cell, byte decimalMark, out double value)
    {
        value = double.NaN;
        if (cell.IsEmpty)
        {
            return true;
        }

        if (cell.Length > LongestRespelled)
        {
            return DecimalScanner.Scan(cell, 0, decimalMark, out value) == cell.Length;
        }

        string text = Respell(TextDecoding.Decode(cell));
        if (text.Length == 0 || Array.IndexOf(MissingWords, text) >= 0)
        {
            return true;
        }

        var (sign, unsigned) = SplitSign(text);
        bool isNumber = TryParseUnsigned(unsigned, decimalMark, out double magnitude);
        value = magnitude * sign;
        return isNumber;
    }

    /// <summary>Accounts write a negative number as <c>(3)</c> or <c>3-</c>.</summary>
    private static (int Sign, string Unsigned) SplitSign(string text) =>
        text switch
        {
            ['-', .. var rest] => (-1, rest),
            ['+', .. var rest] => (1, rest),
            ['(', .. var rest, ')'] => (-1, rest),
            [.. var rest, '-'] => (-1, rest),
            _ => (1, text),
        };

    private static bool TryParseUnsigned(string text, byte decimalMark, out double value)
    {
        if (text is "inf" or "infinity" or "∞")
        {
            value = double.PositiveInfinity;
            return true;
        }

        const NumberStyles Styles = NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        string? plain = WithoutGroupMarks(text, (char)OtherMark(decimalMark))?.Replace((char)decimalMark, '.');
        if (!double.TryParse(plain, Styles, CultureInfo.InvariantCulture, out value))
        {
            return false;
        }

        // That parser also takes words such as NaN, and ignores NUL characters at the end.
        return plain is [(>= '0' and <= '9') or '.', ..] && !plain.EndsWith('\0');
    }

    /// <summary>Brings full-width forms, typographic signs and Fortran's exponent letter to lower-case ASCII.</summary>
    private static string Respell(string text)
    {
        var plain = new StringBuilder(text.Length);
        for (int i = 0; i < text.Length; i++)
        {
            plain.Append(char.ToLowerInvariant(PlainLetterAt(text, i)));
        }

        return plain.ToString().Trim();
    }

    private static char PlainLetterAt(string text, int at) =>
        text[at] switch
        {
            >= '\uFF01' and <= '\uFF5E' => (char)(text[at] - FullWidthOffset),

            // The minus sign and the en dash.
            '\u2212' or '\u2013' => '-',

            // No-break, thin and ideographic spaces, and the byte-order mark.
            '\u00A0' or '\u202F' or '\u2009' or '\u3000' or '\uFEFF' => ' ',

            // The curly apostrophe, as a thousands mark.
            '\u2019' => '\'',

            // Fortran's exponent, as in 1.5D+02.
            'D' or 'd' when at + 1 < text.Length && text[at + 1] is '+' or '-' => 'e',
            var other => other,
        };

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
        while (
            end + DigitsPerGroup < text.Length && text[end] == mark && IsDigits(text.AsSpan(end + 1, DigitsPerGroup))
        )
        {
            end += 1 + DigitsPerGroup;
        }

        bool hasLeadingGroup = first is >= 1 and <= DigitsPerGroup && text[0] != '0' && IsDigits(text.AsSpan(0, first));
        bool hasFullGroup = end > first;
        bool endsTheWholePart = end == text.Length || (text[end] is '.' or ',' && text[end] != groupMark);
        if (!hasLeadingGroup || !hasFullGroup || !endsTheWholePart)
        {
            return null;
        }

        return text[..end].Replace($"{mark}", "", StringComparison.Ordinal) + text[end..];
    }

    private static bool IsDigits(ReadOnlySpan<char> text) => !text.ContainsAnyExceptInRange('0', '9');
}

using System.Buffers;
using System.Globalization;

namespace RandSketch.Formats;

/// <summary>A number with a short unit before or after it, as in "$3", "5%" or "12 kg".</summary>
internal static class Quantity
{
    // Longer text is more likely a name.
    private const int LongestUnit = 5;

    private static readonly SearchValues<byte> OfNumber = SearchValues.Create("0123456789+-.,() "u8);

    /// <summary>The unit, which is empty if the cell is no such thing.</summary>
    public static ReadOnlySpan<byte> UnitOf(ReadOnlySpan<byte> cell)
    {
        int first = cell.IndexOfAnyExcept(OfNumber);
        int digit = cell.IndexOfAnyInRange((byte)'0', (byte)'9');
        var unit = first < 0 || digit < 0 ? [] : cell[first..(cell.LastIndexOfAnyExcept(OfNumber) + 1)];

        // Only a currency stands first. Anything else makes a name, such as A12, "no 5" or #7.
        bool isName = first < digit && unit.Length <= LongestUnit && !IsCurrency(TextDecoding.Decode(unit));
        bool isUnit =
            unit.Length is > 0 and <= LongestUnit && !isName && !unit.ContainsAnyInRange((byte)'0', (byte)'9');
        bool isAtAnEnd = first < digit || first > cell.LastIndexOfAnyInRange((byte)'0', (byte)'9');
        return isUnit && isAtAnEnd && !double.IsNaN(ColumnProfile.NumberIn(Without(unit, cell))) ? unit : [];
    }

    /// <summary>The cell without this unit, if it has it.</summary>
    public static ReadOnlySpan<byte> Without(ReadOnlySpan<byte> unit, ReadOnlySpan<byte> cell)
    {
        int at = unit.IsEmpty ? -1 : cell.IndexOf(unit);
        if (at < 0)
        {
            return cell;
        }

        // Accounts write zero as a dash.
        byte[] number = [.. cell[..at].TrimBlanks(), .. cell[(at + unit.Length)..].TrimBlanks()];
        return number is [(byte)'-'] ? "0"u8 : number;
    }

    private static bool IsCurrency(string unit) =>
        unit.Any(letter => char.GetUnicodeCategory(letter) == UnicodeCategory.CurrencySymbol)
        || unit is "USD" or "EUR" or "GBP" or "CHF" or "JPY" or "CNY" or "INR" or "CAD" or "AUD" or "SEK" or "kr";
}

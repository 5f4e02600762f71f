using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text;

namespace RandSketch.Formats;

/// <summary>A vector in one cell: <c>[0.1, 0.2]</c>, or as NumPy, PyTorch and PostgreSQL print one.</summary>
internal static class ListText
{
    // Enough items that a few odd ones are outvoted, without parsing all of a long vector.
    private const int ItemsJudged = 8;

    private static readonly SearchValues<byte> BareListBytes = SearchValues.Create("0123456789.+-eE,; \r\n"u8);

    /// <summary>Whether the cell is decimals without brackets, as in <c>0.1 0.2 0.3</c>.</summary>
    public static bool IsBare(ReadOnlySpan<byte> cell) =>
        !cell.ContainsAnyExcept(BareListBytes) && cell.Count((byte)'.') > 1 && cell.TrimBlanks().ContainsAny(", ;"u8);

    /// <summary>Finds the items between the brackets, if the cell has the outline of a list.</summary>
    public static bool TryGetItems(ReadOnlySpan<byte> cell, out ReadOnlySpan<byte> items)
    {
        cell = cell.TrimBlanks();
        if (IsBare(cell))
        {
            items = cell;
            return true;
        }

        cell = WithoutConstructor(cell);
        if (!IsBracketed(cell))
        {
            items = default;
            return false;
        }

        items = cell[1..^1].TrimBlanks();

        // A batch of one vector has a second pair of brackets.
        if (items is [(byte)'[', .. var inner, (byte)']'] && !inner.Contains((byte)'['))
        {
            items = inner;
        }

        return true;
    }

    /// <summary>Whether the cell is a list whose first items are mostly numbers.</summary>
    public static bool IsVector(ReadOnlySpan<byte> cell)
    {
        if (!TryGetItems(cell, out var items) || items.ContainsAny((byte)'[', (byte)':'))
        {
            return false;
        }

        int numbers = 0;
        int others = 0;
        int at = items.SkipBlanks(0);
        while (at < items.Length && numbers + others < ItemsJudged)
        {
            bool isQuoted = items[at] is (byte)'"' or (byte)'\'';
            var item = NextItem(items, ref at);

            // Lists of ids are quoted too, so a quoted number counts only if it has a decimal point.
            if (NumberText.TryParse(item, (byte)'.', out _) && (!isQuoted || item.Contains((byte)'.')))
            {
                numbers++;
            }
            else
            {
                others++;
            }

            at = SkipSeparator(items, at);
        }

        return numbers > 0 && numbers >= others;
    }

    /// <summary>The number of items, or 0 if the cell is not a list.</summary>
    public static int Count(ReadOnlySpan<byte> cell)
    {
        int count = 0;
        _ = TryGetItems(cell, out var items);
        for (int at = items.SkipBlanks(0); at < items.Length; at = SkipSeparator(items, at))
        {
            _ = NextItem(items, ref at);
            count++;
        }

        return count;
    }

    /// <summary>The items as they are spelled.</summary>
    public static List<string> Items(ReadOnlySpan<byte> cell)
    {
        var all = new List<string>();
        _ = TryGetItems(cell, out var items);
        for (int at = items.SkipBlanks(0); at < items.Length; at = SkipSeparator(items, at))
        {
            all.Add(Encoding.UTF8.GetString(NextItem(items, ref at)));
        }

        return all;
    }

    /// <summary>Fills <paramref name="vector"/> from a cell, or says what is wrong with it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Message? Read(ReadOnlySpan<byte> cell, bool allowMissing, Span<double> vector)
    {
        if (!TryGetItems(cell, out var items) || items.IsEmpty)
        {
            vector.Fill(double.NaN);
            if (!IsAbsent(cell))
            {
                return $"{Wording.Quote(cell)} is not a list of numbers.";
            }

            return allowMissing ? null : Wording.Missing("the vector is missing");
        }

        int count = 0;
        for (int at = items.SkipBlanks(0); at < items.Length; at = SkipSeparator(items, at))
        {
            int end = DecimalScanner.Scan(items, at, (byte)'.', out double value);
            if (end == items.Length || (end > 0 && IsSeparator(items[end])))
            {
                at = end;
            }
            else
            {
                var unusual = ReadUnusual(items, at, allowMissing);
                if (unusual.Problem is not null)
                {
                    return $"item {count + 1}: " + unusual.Problem;
                }

                at = unusual.End;
                value = unusual.Value;
            }

            if (count < vector.Length)
            {
                vector[count] = value;
            }

            count++;
        }

        if (count != vector.Length)
        {
            return Wording.Ragged(count, vector.Length);
        }

        return null;
    }

    /// <summary>An empty list, an empty cell, or a word such as null.</summary>
    public static bool IsAbsent(ReadOnlySpan<byte> cell) =>
        TryGetItems(cell, out var items)
            ? items.IsEmpty
            : NumberText.TryParse(cell, (byte)'.', out double value) && double.IsNaN(value);

    /// <summary>
    /// Takes the list out of <c>array([…])</c> or <c>tensor([…])</c>, without any arguments after it.
    /// </summary>
    private static ReadOnlySpan<byte> WithoutConstructor(ReadOnlySpan<byte> cell)
    {
        if (!cell.StartsWith("array(["u8) && !cell.StartsWith("tensor(["u8))
        {
            return cell;
        }

        int open = cell.IndexOf((byte)'[');
        int close = cell.LastIndexOf((byte)']');
        return close < 0 ? cell : cell[open..(close + 1)];
    }

    /// <summary>Parentheses need a comma and a space inside, since <c>(1,234)</c> is a negative number.</summary>
    private static bool IsBracketed(ReadOnlySpan<byte> cell) =>
        cell is [(byte)'[', .., (byte)']'] or [(byte)'{', .., (byte)'}']
        || (cell is [(byte)'(', .., (byte)')'] && cell.IndexOf(", "u8) > 0);

    /// <summary>
    /// Reads an item that is not a plain number. It takes and returns values, so that the caller's loop can keep its
    /// own in registers.
    /// </summary>
    private static (int End, double Value, Message? Problem) ReadUnusual(
        ReadOnlySpan<byte> items,
        int at,
        bool allowMissing
    )
    {
        var item = NextItem(items, ref at);
        if (item.SequenceEqual("..."u8))
        {
            const string Elided =
                "\"...\" stands for numbers that were left out when the array was printed. "
                + "Export it again with .tolist().";
            return (at, 0, Elided);
        }

        Message? problem = NumberText.Read(item, (byte)'.', allowMissing, out double value);
        return (at, value, problem);
    }

    /// <summary>Takes the next item, without its quotes or a wrapper such as <c>np.float32(…)</c>.</summary>
    private static ReadOnlySpan<byte> NextItem(ReadOnlySpan<byte> items, scoped ref int at)
    {
        int start = at;
        while (at < items.Length && !IsSeparator(items[at]))
        {
            at++;
        }

        return items[start..at] switch
        {
            [(byte)'"', .. var quoted, (byte)'"'] => quoted,
            [(byte)'\'', .. var quoted, (byte)'\''] => quoted,
            [(byte)'n', (byte)'p', (byte)'.', .. var call, (byte)')'] => call[(call.IndexOf((byte)'(') + 1)..],
            var item => item,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsSeparator(byte letter) => letter is (byte)',' or (byte)';' or <= (byte)' ';

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int SkipSeparator(ReadOnlySpan<byte> items, int at)
    {
        at = items.SkipBlanks(at);
        return at < items.Length && items[at] is (byte)',' or (byte)';' ? items.SkipBlanks(at + 1) : at;
    }
}

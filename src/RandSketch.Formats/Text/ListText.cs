using System.Buffers;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>A vector in one cell: <c>[0.1, 0.2]</c>, or as NumPy, PyTorch and PostgreSQL print one.</summary>
internal static class ListText
{
    private static readonly SearchValues<byte> BareListBytes = SearchValues.Create("0123456789.+-eE,; \r\n"u8);

    /// <summary>Whether the cell is decimals without brackets, as in <c>0.1 0.2 0.3</c>.</summary>
    public static bool IsBare(ReadOnlySpan<byte> cell) =>
        !cell.ContainsAnyExcept(BareListBytes) && cell.Count((byte)'.') > 1 && cell.TrimBlanks().ContainsAny(", ;"u8);

    /// <summary>Finds the items between the brackets, if the cell has the outline of a list.</summary>
    public static bool TryGetItems(ReadOnlySpan<byte> cell, out ReadOnlySpan<byte> items)
    {
        items = cell = cell.TrimBlanks();
        if (IsBare(cell))
        {
            return true;
        }

        if (
            (cell.StartsWith("array(["u8) || cell.StartsWith("tensor(["u8))
            && cell.LastIndexOf((byte)']') is > 0 and int close
        )
        {
            cell = cell[cell.IndexOf((byte)'[')..(close + 1)];
        }

        bool isList =
            cell is [(byte)'[', .., (byte)']'] or [(byte)'{', .., (byte)'}']
            || (cell is [(byte)'(', .., (byte)')'] && cell.IndexOf(", "u8) > 0);
        items = isList ? cell[1..^1].TrimBlanks() : default;

        // A batch of one vector.
        if (items is [(byte)'[', .. var inner, (byte)']'] && !inner.Contains((byte)'['))
        {
            items = inner;
        }

        return isList;
    }

    /// <summary>Whether the cell is a list whose first items are mostly numbers. Quoted ones count only as decimals, since lists of ids are quoted too.</summary>
    public static bool IsVector(ReadOnlySpan<byte> cell)
    {
        if (!TryGetItems(cell, out var items) || items.ContainsAny((byte)'[', (byte)':'))
        {
            return false;
        }

        int numbers = 0,
            others = 0;
        for (int at = items.SkipBlanks(0); at < items.Length && numbers + others < 8; at = SkipSeparator(items, at))
        {
            bool isQuoted = items[at] is (byte)'"' or (byte)'\'';
            var item = NextItem(items, ref at);
            _ =
                NumberText.TryParse(item, (byte)'.', out _) && (!isQuoted || item.Contains((byte)'.'))
                    ? numbers++
                    : others++;
        }

        return numbers > 0 && numbers >= others;
    }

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

    /// <summary>Fills <paramref name="vector"/> from a cell, or says what is wrong with it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static string? Read(ReadOnlySpan<byte> cell, bool allowMissing, Span<double> vector)
    {
        if (!TryGetItems(cell, out var items) || items.IsEmpty)
        {
            vector.Fill(double.NaN);
            return !IsAbsent(cell) ? $"{Wording.Quote(cell)} is not a list of numbers."
                : allowMissing ? null
                : $"the vector is missing. {ReadContext.MissingRemedy}";
        }

        int count = 0;
        for (int at = items.SkipBlanks(0); at < items.Length; at = SkipSeparator(items, at))
        {
            int end = DecimalScanner.Scan(items, at, (byte)'.', out double value);
            if (end == items.Length || (end > 0 && IsSeparator(items[end])))
            {
                at = end;
            }
            else if (ReadUnusual(items, at, allowMissing) is var unusual && unusual.Problem is null)
            {
                (at, value) = (unusual.End, unusual.Value);
            }
            else
            {
                return $"item {count + 1}: {unusual.Problem}";
            }

            if (count < vector.Length)
            {
                vector[count] = value;
            }

            count++;
        }

        return count == vector.Length ? null : Wording.Ragged(count, vector.Length);
    }

    /// <summary>An empty list, an empty cell, or a word such as null.</summary>
    public static bool IsAbsent(ReadOnlySpan<byte> cell) =>
        TryGetItems(cell, out var items)
            ? items.IsEmpty
            : NumberText.TryParse(cell, (byte)'.', out double value) && double.IsNaN(value);

    private static (int End, double Value, string? Problem) ReadUnusual(
        ReadOnlySpan<byte> items,
        int at,
        bool allowMissing
    )
    {
        var item = NextItem(items, ref at);
        if (item.SequenceEqual("..."u8))
        {
            return (
                at,
                0,
                "\"...\" stands for numbers that were left out when the array was printed. Export it again with .tolist()."
            );
        }

        string? problem = NumberText.Read(item, (byte)'.', allowMissing, out double value);
        return (at, value, problem);
    }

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

using System.Globalization;

namespace RandSketch;

/// <summary>What users call each slot's row. It never changes.</summary>
/// <param name="Numbers">Each slot's row number, ascending.</param>
/// <param name="Ids">Each slot's id, or null where none was given.</param>
/// <param name="NextNumber">The number of the next row to come. No number is used twice.</param>
/// <param name="HasIds">Whether any row was ever given an id.</param>
internal sealed record RowNames(AppendOnly<int> Numbers, AppendOnly<string?> Ids, int NextNumber, bool HasIds)
{
    private const string NumberPrefix = "(row ";

    public static RowNames Empty { get; } = new(AppendOnly<int>.Empty, AppendOnly<string?>.Empty, 0, HasIds: false);

    /// <summary>Copies the ids, which must be one for each row.</summary>
    public static string[]? Checked(IReadOnlyList<string>? ids, long rows)
    {
        if (ids is not null && ids.Count != rows)
        {
            throw WrongCount(ids.Count, rows);
        }

        return ids?.Select((id, row) => StoredWriter.Storable(id, row)).ToArray();
    }

    public static InvalidInputException WrongCount(int ids, long rows) => new($"There are {ids} ids for {rows} rows.");

    /// <summary>The numbers of so many rows, from the first on.</summary>
    public static int[] NumbersFrom(long first, int rows)
    {
        if (first + rows >= Nearest.NoRow)
        {
            throw new InvalidInputException(
                $"An index numbers at most {Nearest.NoRow - 1} rows in its life. "
                    + "Build a new one from the rows that remain."
            );
        }

        return [.. Enumerable.Range((int)first, rows)];
    }

    /// <summary>A row without an id is named by its number. Beside ids, that is spelt as no id would be.</summary>
    public string IdOf(int slot)
    {
        int number = Numbers[slot];
        return Ids[slot] ?? (HasIds ? $"{NumberPrefix}{number})" : number.ToString(CultureInfo.InvariantCulture));
    }

    /// <summary>It is negative if no slot has the number.</summary>
    public int SlotOf(int number) => Numbers.Span.BinarySearch(number);

    /// <summary>The slot of the row that has no id and is so named, or a negative number.</summary>
    public int SlotNamedByNumber(string name)
    {
        var digits = name.StartsWith(NumberPrefix, StringComparison.Ordinal)
            ? name.AsSpan(NumberPrefix.Length).TrimEnd(')')
            : name;
        int slot = int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            ? SlotOf(number)
            : -1;
        return slot >= 0 && Ids[slot] is null && IdOf(slot) == name ? slot : -1;
    }

    public RowNames With(int[] numbers, string[]? ids) =>
        new(
            Numbers.With(numbers),
            Ids.With(ids ?? new string?[numbers.Length]),
            numbers is [] ? NextNumber : numbers[^1] + 1,
            HasIds || ids is not null
        );

    public RowNames Keep(int[] slots) => this with { Numbers = Numbers.Pick(slots), Ids = Ids.Pick(slots) };
}

using System.Globalization;

namespace RandSketch.Formats;

/// <summary>
/// Finds the columns that an option refers to. A reference is a name, a number from 1, a range such as <c>2-10</c>,
/// <c>first-last</c>, <c>x1:x9</c> or <c>3-</c>, or a list of these with commas.
/// </summary>
/// <param name="context">The file, for errors.</param>
/// <param name="columns">The number of columns.</param>
/// <param name="names">Their names, as far as the file gives any.</param>
internal sealed class ColumnReferences(ReadContext context, int columns, IReadOnlyList<string?> names)
{
    private NameIndex Named => field ??= new(names);

    /// <summary>The positions from 0, in the order of the references and without repeats.</summary>
    public List<int> Resolve(FileOption option, IEnumerable<string> references)
    {
        var positions = new List<int>();
        foreach (string reference in references)
        {
            // A name may itself hold a comma.
            string[] parts = Find(reference) is null ? reference.Split(',') : [reference];
            foreach (string part in parts)
            {
                RefuseInteraction(option, part);
                if (FindRange(part) is var (first, last))
                {
                    positions.AddRange(Enumerable.Range(first, last - first + 1));
                }
                else if (!NamesAddedId(option, part))
                {
                    throw NoSuchColumn(option, part);
                }
            }
        }

        return [.. positions.Distinct()];
    }

    /// <summary>The columns of <paramref name="all"/> at the positions that <see cref="Resolve"/> gives.</summary>
    public List<ColumnProfile> Select(
        IReadOnlyList<ColumnProfile> all,
        FileOption option,
        IReadOnlyList<string> references
    ) => references.Count == 0 ? [] : Resolve(option, references).ConvertAll(position => all[position]);

    /// <summary>Whether two names differ only in their digits, as x1 and x9 do.</summary>
    private static bool ShareStem(string first, string last)
    {
        static string Stem(string name) =>
            string.Concat(ColumnNaming.Fold(name).Where(letter => !char.IsDigit(letter)));
        return Stem(first) == Stem(last);
    }

    /// <summary>In the formulas of R and statsmodels, a:b is the product of two columns.</summary>
    private void RefuseInteraction(FileOption option, string reference)
    {
        if (
            reference.Split(':') is not [[_, ..] from, [_, ..] to]
            || Find(reference) is not null
            || Named.Find(from) is not { } first
            || Named.Find(to) is not { } last
            || ShareStem(from, to)
        )
        {
            return;
        }

        (first, last) = (Math.Min(first, last), Math.Max(first, last));

        // A name may hold a hyphen or be a number, so only spellings that give this range are offered.
        string[] spellings = [$"{names[first]}-{names[last]}", $"{first + 1}-{last + 1}"];
        string ways = string.Join(" or ", spellings.Where(spelling => FindRange(spelling) == (first, last)));
        string range = Wording.Names(names.Take(first..(last + 1)));
        throw context.Error(
            option.Blamed()
                + $" names {Wording.Quote(reference)}, which may be a range or an interaction. "
                + $"For the range of columns {range}, {(ways == "" ? "list each one" : $"write {ways}")}. "
                + "There are no interactions, so for one, add the product to the table as a column."
        );
    }

    private bool NamesAddedId(FileOption option, string reference) =>
        option is FileOption.Ids or FileOption.Exclude && ColumnNaming.IndexOf(context.AddedIds, reference) is not null;

    /// <summary>A name wins over a number, since a column may be named "2".</summary>
    private int? Find(string reference)
    {
        if (Named.Find(reference) is { } named)
        {
            return named;
        }

        bool isNumber = int.TryParse(reference, NumberStyles.Integer, CultureInfo.InvariantCulture, out int number);
        return isNumber && number >= 1 && number <= columns ? number - 1 : null;
    }

    private (int First, int Last)? FindRange(string range)
    {
        if (Find(range) is { } single)
        {
            return (single, single);
        }

        char separator = range.Contains(':', StringComparison.Ordinal) ? ':' : '-';
        if (range.Split(separator) is not [var from, var to])
        {
            return null;
        }

        int? first = Find(from);
        int? last = to.Length == 0 ? columns - 1 : Find(to);
        if (first is null || last is null || first > last)
        {
            return null;
        }

        return (first.Value, last.Value);
    }

    private InvalidInputException NoSuchColumn(FileOption option, string reference)
    {
        string known = names.Any(name => name is not null) ? Wording.Names(names) : $"numbered 1 to {columns}";
        return context.Error(
            option.Blamed()
                + $" names {Wording.Quote(reference)}, but there is no such column. The columns are {known}."
        );
    }
}

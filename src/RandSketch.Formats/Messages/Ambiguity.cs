using System.Globalization;

namespace RandSketch.Formats;

/// <summary>One way to read a file.</summary>
/// <param name="Meaning">What it gives, with the first values, as in "as a row: 1, 2, 3".</param>
/// <param name="Choice">The instruction that chooses it, from <see cref="Mentions.Set"/>.</param>
internal sealed record Reading(string Meaning, Message Choice);

/// <summary>
/// The rule for every reader. A file's own metadata and plain conventions decide. Where those leave several readings
/// that give different results, nothing is ranked or guessed: reading stops, and shows each with its option.
/// </summary>
internal static class Ambiguity
{
    private const int ValuesShown = 4;

    /// <summary>The only reading's value. With several, it asks.</summary>
    /// <param name="context">The file.</param>
    /// <param name="candidates">At least one.</param>
    /// <param name="doubt">What is open, as in "two fields could be the vector".</param>
    /// <param name="describe">Each candidate as a reading.</param>
    public static T Settle<T>(
        this ReadContext context,
        IReadOnlyList<T> candidates,
        string doubt,
        Func<T, Reading> describe
    ) => candidates is [var only] ? only : throw context.Ask(place: null, doubt, candidates.Select(describe));

    /// <summary>The error that asks. The place is such as "line 1", or null for the whole file.</summary>
    public static InvalidInputException Ask(
        this ReadContext context,
        string? place,
        string doubt,
        params IEnumerable<Reading> readings
    ) => place is null ? context.Error(Question(doubt, readings)) : context.ErrorAt(place, Question(doubt, readings));

    /// <summary>What is open, and then each reading with the way to choose it.</summary>
    public static Message Question(string doubt, IEnumerable<Reading> readings)
    {
        Message question = $"{doubt}.";
        foreach (var (meaning, choice) in readings.Take(Wording.LongestList))
        {
            question += $"\n  {meaning}\n    For that, " + choice + ".";
        }

        return question;
    }

    /// <summary>As in "1.5, 2, 3, 4, …".</summary>
    public static string FirstOf(IEnumerable<string> values)
    {
        string[] first = [.. values.Take(ValuesShown + 1)];
        return string.Join(", ", first.Length > ValuesShown ? [.. first[..ValuesShown], "…"] : first);
    }

    public static string FirstOf(IEnumerable<double> numbers) =>
        FirstOf(
            numbers.Select(number =>
                number.ToString(double.IsInteger(number) ? "G17" : "G6", CultureInfo.InvariantCulture)
            )
        );
}

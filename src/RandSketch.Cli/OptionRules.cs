using System.CommandLine;

namespace RandSketch.Cli;

/// <summary>The rules, shared by several commands, on which options may be given together.</summary>
internal static class OptionRules
{
    /// <summary>Whether the user typed the option. A default value does not count.</summary>
    public static bool IsGiven(this ParseResult parsed, Option option) =>
        parsed.GetResult(option) is { Implicit: false };

    public static void RequireOneOf(this ParseResult parsed, params Option[] options)
    {
        if (options.Count(parsed.IsGiven) != 1)
        {
            string allButLast = string.Join(", ", options[..^1].Select(option => option.Name));
            throw new ArgumentException(
                $"Give exactly one of {allButLast} and "
                    + $"{options[^1].Name}.{(options.Any(parsed.IsGiven) ? "" : parsed.Suggestion(options))}"
            );
        }
    }

    /// <summary>
    /// A sentence, after a space, that offers the value which the command's example gives to one of these.
    /// </summary>
    public static string Suggestion(this ParseResult parsed, IEnumerable<Option> options)
    {
        string[] words = (parsed.CommandResult.Command as ToolCommand)?.Example.Split(' ') ?? [];
        int place = Array.FindIndex(words, word =>
            options.Any(option => option.Name == word || option.Aliases.Contains(word))
        );
        return place < 0 ? "" : $" If unsure, try {words[place]} {words[place + 1]}.";
    }

    /// <summary>Refuses options whose values come from the file that <paramref name="saved"/> names.</summary>
    public static void RefuseWithSaved(this ParseResult parsed, Option<string?> saved, params Option[] settled)
    {
        if (parsed.GetValue(saved) is not null && Array.Find(settled, parsed.IsGiven) is { } given)
        {
            throw new ArgumentException(
                $"{given.Name} cannot be combined with --using, since what was saved already settles it."
            );
        }
    }

    public static void RefuseWithMpi(this Invocation call, params Option[] options)
    {
        if (call.Job.IsShared && Array.Find(options, call.Parsed.IsGiven) is { } given)
        {
            throw new ArgumentException($"{given.Name} cannot be combined with --mpi.");
        }
    }
}

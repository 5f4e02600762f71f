using System.CommandLine;
using System.CommandLine.Parsing;

namespace RandSketch.Cli;

/// <summary>Finds what is wrong with a parsed command line, including two mistakes that the parser accepts.</summary>
internal static class UsageErrors
{
    /// <summary>The first problem as a sentence, or null if there is none.</summary>
    public static string? Find(ParseResult parsed)
    {
        foreach (var result in parsed.CommandResult.Children)
        {
            foreach (var token in result.Tokens)
            {
                if (Misreading(result, token.Value) is { } problem)
                {
                    return problem;
                }
            }
        }

        if (parsed.Errors.Count == 0)
        {
            return null;
        }

        if (parsed.UnmatchedTokens.Count > 0)
        {
            return Unrecognized(parsed.UnmatchedTokens[0]);
        }

        var first = parsed.Errors[0];
        string suggestion = first.SymbolResult is OptionResult { Implicit: true, Option: var missing }
            ? parsed.Suggestion([missing])
            : "";
        return WithoutTypeName(first.Message) + suggestion;
    }

    private static string? Misreading(SymbolResult result, string word)
    {
        // The parser would take 0,5 for 5.
        bool hasComma = word.Contains(',', StringComparison.Ordinal);
        if (hasComma && result is OptionResult { Option: Option<double> or Option<double?> } number)
        {
            return $"{number.Option.Name} {word}: write the number with a decimal point, and no commas.";
        }

        // It would take a mistyped option for a file.
        if (result is ArgumentResult && word.StartsWith("--", StringComparison.Ordinal) && !Path.Exists(word))
        {
            return Unrecognized(word);
        }

        return null;
    }

    private static string Unrecognized(string word) => $"Unrecognized command or argument '{word}'.";

    /// <summary>The parser names the .NET type that it expected, which means nothing to the user.</summary>
    private static string WithoutTypeName(string message)
    {
        int end = message.IndexOf(" as expected type", StringComparison.Ordinal);
        if (end <= 0)
        {
            return message;
        }

        bool isReal = message.Contains("Double", StringComparison.Ordinal);
        return $"{message[..end]} as {(isReal ? "a number" : "a whole number in its range")}.";
    }
}

using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;

namespace RandSketch.Cli;

/// <summary>Parses the command line, and turns every failure into a message and an exit status.</summary>
internal static class CommandRunner
{
    public static int Run(Command root, string[] arguments)
    {
        root.Options.Add(new HelpOption());
        root.Options.Add(new VersionOption());
        try
        {
            // Response files are off, so that a file name may begin with @.
            var parsed = root.Parse(
                arguments is [] ? ["--help"] : arguments,
                new ParserConfiguration { ResponseFileTokenReplacer = null }
            );
            if (Misreading(parsed) is not null || parsed.Errors.Count > 0)
            {
                string command = parsed.CommandResult.Command == root ? "" : parsed.CommandResult.Command.Name + " ";
                string problem = Misreading(parsed)
                    ?? (
                        parsed.UnmatchedTokens.Count > 0
                            ? $"Unrecognized command or argument '{parsed.UnmatchedTokens[0]}'."
                            : WithoutTypeName(parsed.Errors[0].Message)
                    );
                return Fail($"{problem} See 'randsketch {command}--help'.");
            }

            int status = parsed.Invoke(
                new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }
            );
            if (parsed.Action is HelpAction && parsed.CommandResult.Command is ToolCommand tool)
            {
                Console.Out.WriteLine($"Example:\n  {tool.Example}");
            }

            return status;
        }
        catch (OperationCanceledException)
        {
            Console.Error.WriteLine("Interrupted. No output file was changed.");
            return ExitStatus.Interrupted;
        }
        catch (ArgumentException exception)
        {
            return Fail(
                exception.Message.Replace($" (Parameter '{exception.ParamName}')", "", StringComparison.Ordinal)
            );
        }
        catch (Exception exception)
            when (exception
                    is InvalidInputException
                        or IOException
                        or UnauthorizedAccessException
                        or InsufficientMemoryException
            )
        {
            return Fail(exception.Message);
        }
        catch (OutOfMemoryException)
        {
            return Fail("The data does not fit in this machine's memory.");
        }
        catch (Exception exception)
        {
            return Fail(
                $"A fault in randsketch itself; please report it. {exception.GetType().Name}: {exception.Message}"
            );
        }
    }

    /// <summary>The parser would take 0,5 for 5, and a mistyped option for a file.</summary>
    private static string? Misreading(ParseResult parsed)
    {
        foreach (var result in parsed.CommandResult.Children)
        {
            foreach (var token in result.Tokens)
            {
                if (
                    result is OptionResult { Option: Option<double> or Option<double?> } number
                    && token.Value.Contains(',', StringComparison.Ordinal)
                )
                {
                    return $"{number.Option.Name} {token.Value}: write the number with a decimal point, and no commas.";
                }

                if (
                    result is ArgumentResult
                    && token.Value.StartsWith("--", StringComparison.Ordinal)
                    && !Path.Exists(token.Value)
                )
                {
                    return $"Unrecognized command or argument '{token.Value}'.";
                }
            }
        }

        return null;
    }

    private static string WithoutTypeName(string message) =>
        message.IndexOf(" as expected type", StringComparison.Ordinal) is > 0 and int end
            ? $"{message[..end]} as {(message.Contains("Double", StringComparison.Ordinal) ? "a number" : "a whole number in its range")}."
            : message;

    private static int Fail(string message)
    {
        Console.Error.WriteLine($"error: {message}");
        return ExitStatus.BadInput;
    }
}

internal static class ExitStatus
{
    public const int Done = 0;
    public const int AccuracyMissed = 1;
    public const int BadInput = 2;
    public const int Interrupted = 130;
}

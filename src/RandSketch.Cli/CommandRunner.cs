using System.CommandLine;
using System.CommandLine.Help;
using RandSketch.Formats;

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
            return ParseAndInvoke(root, arguments is [] ? ["--help"] : arguments);
        }
        catch (OperationCanceledException)
        {
            Console.Error.WriteLine("Interrupted. No output file was changed.");
            return ExitStatus.Interrupted;
        }
        catch (Exception exception)
        {
            return Fail(Explain(exception));
        }
    }

    private static int ParseAndInvoke(Command root, string[] arguments)
    {
        // Response files are off, so that a file name may begin with @.
        var parsed = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        var command = parsed.CommandResult.Command;
        if (UsageErrors.Find(parsed) is { } problem)
        {
            string help = command == root ? "randsketch --help" : $"randsketch {command.Name} --help";
            return Fail($"{problem} See '{help}'.");
        }

        if (parsed.Action is HelpAction && command is ToolCommand tool)
        {
            HelpText.Of(tool).ForEach(Console.Out.WriteLine);
            return ExitStatus.Done;
        }

        // The tool handles exceptions and signals itself.
        return parsed.Invoke(
            new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }
        );
    }

    private static string Explain(Exception exception) =>
        exception switch
        {
            ArgumentException usage => WithoutParameterName(usage),
            InvalidInputException input => Message.WordFor(input, FlagVocabulary.Default),
            IOException or UnauthorizedAccessException or InsufficientMemoryException => exception.Message,
            OutOfMemoryException => "The data does not fit in this machine's memory.",
            _ => $"A fault in randsketch itself; please report it. {exception.GetType().Name}: {exception.Message}",
        };

    /// <summary>
    /// .NET appends the C# parameter's name to the message, and offers no way to get the message without it. So that
    /// one suffix is cut out.
    /// </summary>
    private static string WithoutParameterName(ArgumentException exception)
    {
        string message = exception.Message;
        string suffix = $" (Parameter '{exception.ParamName}')";
        int start = message.LastIndexOf(suffix, StringComparison.Ordinal);
        return start < 0 ? message : message.Remove(start, suffix.Length);
    }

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

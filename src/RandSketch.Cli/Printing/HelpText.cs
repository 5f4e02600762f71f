using System.CommandLine;
using System.CommandLine.Completions;

namespace RandSketch.Cli;

/// <summary>A command's help: the example first, and then the options in groups, with the rare ones last.</summary>
internal static class HelpText
{
    private const int LineWidth = 110;
    private const int LabelWidth = 30;

    // Any option that is in no group is the command's own, and comes before these.
    private static readonly (string Title, string[] Names)[] Groups =
    [
        (
            "Reading the input",
            ["--column", "--columns", "--id", "--exclude", "--missing", "--kept-rows", "--type", "--transpose"]
        ),
        ("Running", ["--seed", "--threads", "--mpi", "--json", "--quiet"]),
        (
            "If the input is not recognised",
            ["--format", "--header", "--skip-lines", "--delimiter", "--decimal", "--encoding", "--index-base"]
        ),
        (
            "Rarely needed",
            [
                "--map",
                "--delta",
                "--method",
                "--max-iterations",
                "--via",
                "--density",
                "--nonzeros",
                "--with-replacement",
                "--output-format",
                "--raw-text",
            ]
        ),
    ];

    public static List<string> Of(ToolCommand command)
    {
        List<string> lines =
        [
            command.Description!,
            "",
            "Example:",
            $"  {command.Example}",
            "",
            "Usage:",
            $"  {Usage(command)}",
        ];
        AddSection(lines, "Arguments", command.Arguments.Select(argument => (argument.Name, argument.Description)));
        var grouped = Groups.SelectMany(group => group.Names).ToHashSet();
        AddSection(lines, "Options", command.Options.Where(option => !grouped.Contains(option.Name)).Select(EntryOf));
        foreach (var (title, names) in Groups)
        {
            AddSection(
                lines,
                title,
                names.SelectMany(name => command.Options.Where(option => option.Name == name)).Select(EntryOf)
            );
        }

        return lines;
    }

    private static string Usage(ToolCommand command)
    {
        var arguments = command.Arguments.Select(argument =>
            argument.Arity.MinimumNumberOfValues == 0 ? $"[{argument.Name}]" : argument.Name
        );
        var required = command
            .Options.Where(option => option.Required)
            .Select(option => $"{option.Aliases.FirstOrDefault(option.Name)} {option.HelpName}");
        return string.Join(' ', ["randsketch", command.Name, .. arguments, .. required, "[options]"]);
    }

    private static (string Label, string? Description) EntryOf(Option option)
    {
        string names = string.Join(", ", [.. option.Aliases, option.Name]);
        if (option.ValueType == typeof(bool))
        {
            return (names, option.Description);
        }

        var choices = option.GetCompletions(CompletionContext.Empty).Select(choice => choice.Label);
        return ($"{names} {option.HelpName ?? string.Join('|', choices)}", option.Description);
    }

    private static void AddSection(
        List<string> lines,
        string title,
        IEnumerable<(string Label, string? Description)> entries
    )
    {
        string[] body = [.. entries.SelectMany(entry => Wrapped($"  {entry.Label} ", entry.Description ?? ""))];
        if (body is not [])
        {
            lines.AddRange(["", $"{title}:", .. body]);
        }
    }

    /// <summary>The description in a column of its own. A long label gets a line to itself.</summary>
    private static IEnumerable<string> Wrapped(string label, string description)
    {
        string line = label.PadRight(LabelWidth);
        foreach (string word in description.Split(' '))
        {
            bool followsLongLabel = line == label && label.Length > LabelWidth;
            if (followsLongLabel || line.Length + word.Length >= LineWidth)
            {
                yield return line.TrimEnd();
                line = new(' ', LabelWidth);
            }

            line += $" {word}";
        }

        yield return line;
    }
}

using System.CommandLine;
using System.Runtime.InteropServices;

namespace RandSketch.Cli;

/// <summary>A command, with the options that every command has. Bad usage is an <see cref="ArgumentException"/>.</summary>
internal abstract class ToolCommand : Command
{
    private readonly Option<bool> _mpi = new("--mpi")
    {
        Description = "Under mpiexec, share the input files among the ranks.",
    };
    private readonly Option<int?> _threads = new("--threads")
    {
        Description = "The most threads to use [default: one for each core]. Results do not depend on it.",
        HelpName = "N",
    };
    private readonly Option<bool> _json = new("--json") { Description = "Print one JSON object and nothing else." };
    private readonly Option<bool> _quiet = new("--quiet", "-q") { Description = "Print only warnings and errors." };

    protected ToolCommand(string name, string description, string example)
        : base(name, description)
    {
        Example = example;
        SetAction(Invoke);
    }

    public string Example { get; }

    protected Job Job { get; private set; } = new();

    /// <summary>Call last in a constructor, so that these come last in the help.</summary>
    protected void AddCommonOptions(bool withMpi = false)
    {
        AddOptions(withMpi ? [_mpi] : []);
        Options.Add(_threads);
        Options.Add(_json);
        Options.Add(_quiet);
    }

    protected void AddOptions(params Option[] options) => Array.ForEach(options, Options.Add);

    protected static void Require(bool condition, string problem)
    {
        if (!condition)
        {
            throw new ArgumentException(problem);
        }
    }

    protected void RefuseWithMpi(ParseResult parsed, params Option[] options) =>
        Array.ForEach(options, option =>
            Require(
                !Job.IsShared || parsed.GetResult(option) is not { Implicit: false },
                $"{option.Name} cannot be combined with --mpi."
            )
        );

    protected static void RequireOneOf(ParseResult parsed, params Option[] options) =>
        Require(
            options.Count(option => parsed.GetResult(option) is { Implicit: false }) == 1,
            $"Give exactly one of {string.Join(", ", options[..^1].Select(option => option.Name))} and {options[^1].Name}."
        );

    protected abstract int Execute(ParseResult parsed, Terminal terminal, RunOptions run);

    private int Invoke(ParseResult parsed)
    {
        using var terminal = new Terminal(parsed.GetValue(_json), parsed.GetValue(_quiet));
        using var cancellation = new CancellationTokenSource();

        // The first signal unwinds the run, which removes its unfinished files. A second ends the process at once.
        void Interrupt(PosixSignalContext signal)
        {
            signal.Cancel = !cancellation.IsCancellationRequested;
            cancellation.Cancel();
        }

        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
        var run = new RunOptions
        {
            Threads = parsed.GetValue(_threads) ?? Environment.ProcessorCount,
            Progress = terminal.Progress,
            Cancellation = cancellation.Token,
        };
        return parsed.GetResult(_mpi) is null || !parsed.GetValue(_mpi)
            ? Execute(parsed, terminal, run)
            : SharedJob.Run(job =>
            {
                (Job, terminal.Follows) = (job, !job.Leads);
                return Execute(parsed, terminal, run);
            });
    }
}

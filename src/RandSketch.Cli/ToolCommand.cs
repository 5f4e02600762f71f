using System.CommandLine;
using System.Runtime.InteropServices;

namespace RandSketch.Cli;

/// <summary>
/// A command, with the options that every command has. Each command parses its options, calls the library, and prints
/// a <see cref="Summary"/>. It refuses bad usage with an <see cref="ArgumentException"/>.
/// </summary>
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

    /// <summary>Does the command's work, and returns its exit status.</summary>
    protected abstract int Execute(Invocation call);

    protected void AddOptions(params Option[] options)
    {
        foreach (var option in options)
        {
            Options.Add(option);
        }
    }

    /// <summary>Call last in a constructor, so that these come last in the help.</summary>
    protected void AddCommonOptions(bool withMpi = false)
    {
        if (withMpi)
        {
            AddOptions(_mpi);
        }

        AddOptions(_threads, _json, _quiet);
    }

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

        int ExecuteAs(Job job)
        {
            terminal.Follows = !job.Leads;
            return ExecuteAndTrace(new Invocation(parsed, terminal, run, job));
        }

        bool underMpi = parsed.IsGiven(_mpi) && parsed.GetValue(_mpi);
        return underMpi ? SharedJob.Run(ExecuteAs) : ExecuteAs(new Job());
    }

    private int ExecuteAndTrace(Invocation call)
    {
        var option = Options.OfType<Option<string?>>().FirstOrDefault(option => option.Name == KeptRows.OptionName);
        if (option is null || call.Parsed.GetValue(option) is not { } path)
        {
            int untraced = Execute(call);
            if (call.Terminal.Dropped is { Rows.Count: > 0 })
            {
                call.Terminal.Note(
                    $"Row numbers in results count the kept rows. {KeptRows.OptionName} FILE traces them to the file."
                );
            }

            return untraced;
        }

        KeptRows.Probe(call, path);
        int status = Execute(call);
        if (status == ExitStatus.Done)
        {
            KeptRows.Write(call, path);
        }

        return status;
    }
}

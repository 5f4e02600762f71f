using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>One run of a command. It is made once, and each step of the command takes from it what it needs.</summary>
/// <param name="Parsed">The command line.</param>
/// <param name="Terminal">Where results, notes and warnings go.</param>
/// <param name="Run">The threads, progress and cancellation for calls to the library.</param>
/// <param name="Job">This process alone, or its part among the ranks of <c>--mpi</c>.</param>
internal sealed record Invocation(ParseResult Parsed, Terminal Terminal, RunOptions Run, Job Job)
{
    /// <summary>Opens the files as one matrix, as the user's options and the command's needs say.</summary>
    public MatrixFile Open(InputOptions input, IReadOnlyList<string> paths, InputNeeds? needs = null) =>
        input.Open(Parsed, paths, Terminal, Run, needs is null ? null : needs.AddTo, Job);

    /// <summary>Refuses an unusable output path or format before the work starts.</summary>
    public void Probe(OutputOptions output, params MatrixFile[] inputs) => output.Probe(Parsed, Terminal, inputs);

    /// <summary>Starts an output of vectors. Its rows take the ids of <paramref name="identityFrom"/>.</summary>
    public MatrixWriter<T> CreateMatrix<T>(
        OutputOptions output,
        int columns,
        MatrixFile? identityFrom = null,
        IReadOnlyList<string>? columnNames = null,
        string? path = null
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        output.Create<T>(Parsed, columns, identityFrom, Terminal, columnNames, path);

    /// <summary>Starts an output that is a table with these columns, or a bare array if its format is .npy.</summary>
    public ResultWriter CreateResult(
        OutputOptions output,
        IReadOnlyList<IdentityColumn> columns,
        IEnumerable<string> inputs
    ) => output.CreateResult(Parsed, columns, inputs, Terminal, Run);
}

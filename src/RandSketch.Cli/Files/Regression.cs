using System.Globalization;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The two sides of a least-squares problem: two files, or one table and the columns that are its response.</summary>
internal sealed class Regression : IDisposable
{
    private readonly string[] _targets;
    private readonly ReadOptions _options;
    private readonly string? _spooled;
    private readonly IDisposable? _spoolCleanup;
    private readonly string[] _paths;
    private readonly Job _job;
    private readonly MatrixFile? _b;

    public Regression(
        string[] paths,
        string? pathOfB,
        string[] targets,
        ReadOptions options,
        Job job,
        Terminal terminal,
        RunOptions run
    )
    {
        (_targets, _job, _options) = (targets, job, options with { KeepsCountingColumn = true });
        try
        {
            // A table is opened once for each side, so a stream is kept in a file.
            if (paths is ["-"] && targets.Length > 0 && !job.IsShared)
            {
                string spooled = _spooled = Path.GetTempFileName();
                _spoolCleanup = OutputFile.OnSignal(() => File.Delete(spooled));
                CopyStandardInput(spooled, run);
            }

            _paths = _spooled is null ? paths : [_spooled];
            A = _job.Open(_paths, _options, run);
            if (targets.Length > 0 && A.Format != MatrixFormat.Libsvm)
            {
                A.Dispose();
                _b = OpenTargets(run);
                _b.NoteAdded += note => WarnOfResponse(note, terminal);
                A = _job.Open(_paths, _options with { Exclude = [.. options.Exclude, .. targets] }, run);
            }

            terminal.Notes(A.Notes);
            A.NoteAdded += terminal.Note;
            _b ??= pathOfB is null ? null : InputOptions.OpenBeside(pathOfB, options, terminal, run);
        }
        catch (InvalidInputException exception) when (_spooled is not null)
        {
            Dispose();
            throw new InvalidInputException(
                exception.Message.Replace(_spooled, "standard input", StringComparison.Ordinal),
                exception
            );
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public MatrixFile A { get; }

    public MatrixFile[] Files => _b is null ? [A] : [A, _b];

    public IReadOnlyList<string>? TargetNames => _b?.ColumnNames;

    /// <summary>The ids and text that take no part in the fit.</summary>
    public IReadOnlyList<string> LeftOut => [.. A.IdentityNames.Where(name => _b is not null || name != "label")];

    public (RowSource<T> A, RowSource<T> B) Sides<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_b is null)
        {
            return (A.Rows<T>(), Labels<T>(run));
        }

        if (_options.Missing == MissingValues.Drop)
        {
            return DropTogether<T>(run);
        }

        var b = _b.Rows<T>().ReadAll(run);
        long? own =
            _job.IsShared && _targets is []
                ? A.KnownRows ?? A.Rows<T>().ReadBlocks(run).Sum(block => (long)block.Rows)
                : null;
        var (first, total) = own is null ? (0, A.KnownRows ?? 0) : _job.Place(own.Value);
        b = _targets is [] ? InputOptions.AsColumns(b, total, run).ReadAll(run) : b;

        // Every rank reads the whole of a file B, and keeps its own part.
        return (
            A.Rows<T>(),
            own is null ? b
            : b.Rows == total ? b.Slice((int)first, (int)own)
            : throw new InvalidInputException(
                $"A has {total} rows, but B has {b.Rows}. They need one row for each observation."
            )
        );
    }

    public void Dispose()
    {
        A?.Dispose();
        _b?.Dispose();
        if (_spooled is not null)
        {
            File.Delete(_spooled);
        }

        _spoolCleanup?.Dispose();
    }

    private static void CopyStandardInput(string path, RunOptions run)
    {
        using var copy = File.OpenWrite(path);
        ScratchFile.Copy(Console.OpenStandardInput(), copy, "copying to a temporary file", run);
        run.Cancellation.ThrowIfCancellationRequested();
    }

    private void WarnOfResponse(string note, Terminal terminal)
    {
        // Filling in a response changes the fit. Other notes are about the table as a whole.
        if (_options.Missing != MissingValues.Refuse)
        {
            terminal.Warn($"The response is affected: {note}");
        }
        else
        {
            terminal.Note(note);
        }
    }

    private MatrixFile OpenTargets(RunOptions run)
    {
        try
        {
            return _job.Open(_paths, _options with { Column = null, Columns = _targets, Ids = [], Exclude = [] }, run);
        }
        catch (InvalidInputException exception)
        {
            throw new InvalidInputException(
                exception.Message.Replace("--columns names", "--target names", StringComparison.Ordinal),
                exception
            );
        }
    }

    private DenseMatrix<T> Labels<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int slot = _targets is ["label"] ? A.IdentityNames.ToList().IndexOf("label") : -1;
        T[] labels =
            slot < 0
                ? throw new ArgumentException(
                    $"{A.Name}: the response in a LIBSVM file is its label. Pass --target label."
                )
                :
                [
                    .. A.ReadIdentities(run)
                        .Select(
                            (cells, row) =>
                                T.TryParse(cells[slot], NumberStyles.Float, CultureInfo.InvariantCulture, out T label)
                                    ? label
                                    : throw new InvalidInputException(
                                        $"{A.Name}, row {row + 1}: the label \"{cells[slot]}\" is not one number."
                                    )
                        ),
                ];
        return new(labels, labels.Length, 1);
    }

    /// <summary>A row that lacks a value on either side must go from both, so both are read as one matrix.</summary>
    private (RowSource<T> A, RowSource<T> B) DropTogether<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_targets is [] || A.ColumnNames is not { } features || features.Distinct().Count() < features.Count)
        {
            throw new ArgumentException(
                "--missing drop needs --target and a table whose columns have distinct names, so that both sides lose the same rows. Use zero or mean."
            );
        }

        using var both = _job.Open(_paths, _options with { Column = null, Columns = [.. features, .. _targets] }, run);
        var all = both.Rows<T>().ReadAll(run).ToDense();
        T[] values = all.ToArray();
        return (
            new DenseMatrix<T>(values, all.Rows, features.Count, all.Columns),
            new DenseMatrix<T>(values.AsMemory(features.Count), all.Rows, all.Columns - features.Count, all.Columns)
        );
    }
}

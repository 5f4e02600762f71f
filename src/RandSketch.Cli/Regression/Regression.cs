using System.Globalization;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// The two sides of a least-squares problem. The response B is a file of its own, or the target columns of A's table,
/// or the labels of a LIBSVM file.
/// </summary>
internal sealed class Regression : IDisposable
{
    private const string LibsvmLabel = "label";

    private readonly string[] _paths;
    private readonly string[] _targets;
    private readonly ReadOptions _options;
    private readonly Job _job;
    private readonly StandardInputCopy? _standardInput;

    // Null if the response is a LIBSVM file's labels.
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
        _paths = paths;
        _targets = targets;
        _options = options with { KeepsCountingColumn = true };
        _job = job;

        // A table is opened once for each side, so a stream is kept in a file.
        if (paths is ["-"] && HasTargets && !job.IsShared)
        {
            _standardInput = new StandardInputCopy(run);
            _paths = [_standardInput.Path];
            _options = _options with { DisplayName = "standard input" };
        }

        try
        {
            // Only opening the file shows whether it is a table, whose targets must be taken out of A.
            A = job.Open(_paths, _options, run);
            if (HasTargets && A.Format != MatrixFormat.Libsvm)
            {
                A.Dispose();
                _b = OpenTargets(terminal, run);
                A = job.Open(_paths, _options with { Exclude = [.. options.Exclude, .. targets] }, run);
            }

            InputOptions.PrintNotes(A, terminal);
            if (_b is null && pathOfB is not null)
            {
                _b = InputOptions.OpenBeside(pathOfB, options, terminal, run);
            }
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
    public IReadOnlyList<string> LeftOut =>
        _b is null ? [.. A.IdentityNames.Where(name => name != LibsvmLabel)] : A.IdentityNames;

    private bool HasTargets => _targets.Length > 0;

    /// <summary>This process's rows of A and of B. B is held in memory.</summary>
    public (RowSource<T> A, RowSource<T> B) Sides<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_b is null)
        {
            return (A.Rows<T>(), ReadLabels<T>(run));
        }

        if (_options.Missing == MissingValues.Drop)
        {
            return DropTogether<T>(run);
        }

        var b = _b.Rows<T>().ReadAll(run);
        if (HasTargets)
        {
            return (A.Rows<T>(), b);
        }

        if (_job.IsShared)
        {
            return (A.Rows<T>(), OwnPartOf(b, run));
        }

        return (A.Rows<T>(), InputOptions.AsColumns(b, A.KnownRows, run).ReadAll(run));
    }

    public void Dispose()
    {
        // A is still null if opening it failed.
        A?.Dispose();
        _b?.Dispose();
        _standardInput?.Dispose();
    }

    private MatrixFile OpenTargets(Terminal terminal, RunOptions run)
    {
        var options = _options with
        {
            Column = null,
            Columns = _targets,
            Ids = [],
            Exclude = [],
            Vocabulary = new TargetVocabulary(),
        };
        var targets = _job.Open(_paths, options, run);
        targets.NoteAdded += note => ReportOnResponse(note, terminal);
        return targets;
    }

    private void ReportOnResponse(string note, Terminal terminal)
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

    /// <summary>Every rank reads the whole of a file B, and keeps the rows that go with its own rows of A.</summary>
    private RowMatrix<T> OwnPartOf<T>(RowMatrix<T> b, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long ownRows = A.KnownRows ?? A.Rows<T>().ReadBlocks(run).Sum(block => (long)block.Rows);
        var (firstRow, totalRows) = _job.Place(ownRows);
        var whole = InputOptions.AsColumns(b, totalRows, run).ReadAll(run);
        if (whole.Rows != totalRows)
        {
            throw new InvalidInputException(
                $"A has {totalRows} rows, but B has {whole.Rows}. They need one row for each observation."
            );
        }

        return whole.Slice((int)firstRow, (int)ownRows);
    }

    private DenseMatrix<T> ReadLabels<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int slot = A.IdentityNames.ToList().IndexOf(LibsvmLabel);
        if (_targets is not [LibsvmLabel] || slot < 0)
        {
            throw new ArgumentException($"{A.Name}: the response in a LIBSVM file is its label. Pass --target label.");
        }

        var labels = new List<T>();
        foreach (var cells in A.ReadIdentities(run))
        {
            if (!T.TryParse(cells[slot], NumberStyles.Float, CultureInfo.InvariantCulture, out T label))
            {
                throw new InvalidInputException(
                    $"{A.Name}, row {labels.Count + 1}: the label \"{cells[slot]}\" is not one number."
                );
            }

            labels.Add(label);
        }

        return new(labels.ToArray(), labels.Count, 1);
    }

    /// <summary>A row that lacks a value on either side must go from both, so both are read as one matrix.</summary>
    private (RowSource<T> A, RowSource<T> B) DropTogether<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!HasTargets || A.ColumnNames is not { } features || features.Distinct().Count() < features.Count)
        {
            throw new ArgumentException(
                "--missing drop needs --target and a table whose columns have distinct names, "
                    + "so that both sides lose the same rows. Use zero or mean."
            );
        }

        using var file = _job.Open(_paths, _options with { Column = null, Columns = [.. features, .. _targets] }, run);
        var both = file.Rows<T>().ReadAll(run).ToDense();

        // The two sides are views of one array, in which each row holds the features and then the targets.
        T[] values = both.ToArray();
        int stride = both.Columns;
        var a = new DenseMatrix<T>(values, both.Rows, features.Count, stride);
        var b = new DenseMatrix<T>(values.AsMemory(features.Count), both.Rows, stride - features.Count, stride);
        return (a, b);
    }
}

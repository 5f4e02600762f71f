using System.Globalization;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// Takes a table apart into a regression. The response B is a file of its own, or the target columns of A's table, or
/// the labels of a LIBSVM file. The table is opened once for each part, so that A can still be read in passes.
/// </summary>
internal sealed class Regression : IDisposable
{
    private const string LibsvmLabel = "label";

    private readonly RegressionRequest _request;
    private readonly string[] _paths;
    private readonly ReadOptions _options;
    private readonly Job _job;
    private readonly Terminal _terminal;
    private readonly List<IDisposable> _owned = [];

    // Null if the response is a LIBSVM file's labels.
    private readonly MatrixFile? _b;
    private readonly MatrixFile? _weights;
    private readonly MatrixFile? _categories;

    public Regression(RegressionRequest request, ReadOptions options, Invocation call)
    {
        _request = request;
        _paths = request.PathsOfA;
        _options = options with { Suspects = Suspects.Ask };
        _job = call.Job;
        _terminal = call.Terminal;
        try
        {
            // A stream cannot be opened twice, so it is kept in a file.
            if (_paths is ["-"] && request.SetApart is not [] && !_job.IsShared)
            {
                _paths = [Own(new StandardInputCopy(call.Run)).Path];
                _options = _options with { DisplayName = "standard input" };
            }

            // Only opening the file shows whether it is a table, whose other parts must be taken out of A.
            var need = request.SetApart is [] ? VectorNeed.Required : VectorNeed.Optional;
            A = Open(
                _options with
                {
                    VectorNeed = need,
                    Suspects = request.SetApart is [] ? Suspects.Ask : Suspects.Keep,
                },
                call.Run
            );
            if (request.SetApart is not [] && A.Format != MatrixFormat.Libsvm)
            {
                _b = OpenColumns(request.Targets, "--target", "response", call.Run);
                string weights = request.WeightColumn.Any(Path.HasExtension)
                    ? "--weights, which is no file,"
                    : "--weights";
                _weights = OpenColumns(request.WeightColumn, weights, "weight", call.Run);
                _categories = OpenCategories(call.Run);
                need = _categories is null ? VectorNeed.Required : VectorNeed.Optional;

                // The weights are a predictor too if the user names them as one.
                var predictors = options.Columns.SelectMany(list => list.Split(','));
                A = Open(
                    _options with
                    {
                        Exclude =
                        [
                            .. options.Exclude,
                            .. request.SetApart.Except(request.WeightColumn.Intersect(predictors)),
                        ],
                        VectorNeed = need,
                    },
                    call.Run
                );
            }
            else if (request.SetApart.Length > request.Targets.Length)
            {
                throw new ArgumentException(
                    $"{A.Name}: a LIBSVM file has no columns to name. Give --weights a file, "
                        + "and leave out --categorical."
                );
            }

            InputOptions.PrintNotes(A, _terminal);
            _b ??= OpenBeside(request.PathOfB, options, call.Run);
            _weights ??= OpenBeside(request.WeightsPath, options, call.Run);
            RequireOwnParts();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public MatrixFile A { get; }

    /// <summary>The files whose numbers settle the element type.</summary>
    public MatrixFile[] Sides => _b is null ? [A] : [A, _b];

    public MatrixFile[] Files => _weights is null ? Sides : [.. Sides, _weights];

    public IReadOnlyList<string>? TargetNames => _b?.ColumnNames;

    /// <summary>The ids and text that take no part in the fit.</summary>
    public IReadOnlyList<string> LeftOut =>
        _b is null ? [.. A.IdentityNames.Where(name => name != LibsvmLabel)] : A.IdentityNames;

    private IReadOnlyList<string> CategoricalNames => _categories?.IdentityNames ?? [];

    public RegressionData<T> Read<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_options.Missing == MissingValues.Drop && _b is not null)
        {
            return DropTogether<T>(run);
        }

        var b = _b is null ? ReadLabels<T>(run) : ReadPart<T>(_b, isBeside: _request.PathOfB is not null, "B", run);
        var a = A.Columns == 0 ? new DenseMatrix<T>(b.Rows, 0) : A.Rows<T>();
        double[]? weights = ReadWeights(run);
        return new(a, b, weights, ReadCategories(weights, run));
    }

    public void Dispose()
    {
        foreach (var owned in Enumerable.Reverse(_owned))
        {
            owned.Dispose();
        }
    }

    private TOwned Own<TOwned>(TOwned owned)
        where TOwned : IDisposable
    {
        _owned.Add(owned);
        return owned;
    }

    private MatrixFile Open(ReadOptions options, RunOptions run) => Own(_job.Open(_paths, options, run));

    private MatrixFile? OpenBeside(string? path, ReadOptions options, RunOptions run) =>
        path is null ? null : Own(InputOptions.OpenBeside(path, options, _terminal, run));

    private ReadOptions ChosenBy(string flag) =>
        _options with
        {
            Column = null,
            Columns = [],
            Ids = [],
            Exclude = [],
            Vocabulary = new TargetVocabulary(flag, FileOption.Columns, FileOption.Ids),
        };

    private MatrixFile? OpenColumns(string[] columns, string flag, string role, RunOptions run)
    {
        if (columns is [])
        {
            return null;
        }

        var file = Open(ChosenBy(flag) with { Columns = columns }, run);
        file.NoteAdded += note =>
        {
            // Filling in a response or a weight changes the fit. Other notes are about the table as a whole.
            if (_options.Missing != MissingValues.Refuse)
            {
                _terminal.Warn($"The {role} is affected: {note}");
            }
            else
            {
                _terminal.Note(note);
            }
        };
        return file;
    }

    private MatrixFile? OpenCategories(RunOptions run)
    {
        if (_request.Categorical is [])
        {
            return null;
        }

        var file = Open(
            ChosenBy("--categorical") with
            {
                Ids = _request.Categorical,
                VectorNeed = VectorNeed.None,
                Missing = MissingValues.Refuse,
            },
            run
        );
        if (file.Columns > 0 || file.Identity.Any(column => column.Position is not null))
        {
            throw new ArgumentException($"{file.Name}: --categorical needs a table whose columns have names.");
        }

        return file;
    }

    private void RequireOwnParts()
    {
        var targets = _request.Targets is [] ? null : TargetNames;
        if (targets?.Intersect(CategoricalNames).FirstOrDefault() is { } both)
        {
            throw new ArgumentException($"Column \"{both}\" is the response, so it cannot be categorical too.");
        }

        if (_weights is { Columns: > 1 } && (_request.WeightsPath is null || _weights.KnownRows != 1))
        {
            throw new ArgumentException($"{_weights.Name}: --weights needs one column, but has {_weights.Columns}.");
        }
    }

    /// <summary>This process's rows of some of the table's columns, or of a file beside it.</summary>
    private RowMatrix<T> ReadPart<T>(MatrixFile file, bool isBeside, string name, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rows = file.Rows<T>().ReadAll(run);
        if (!isBeside)
        {
            return rows;
        }

        return _job.IsShared ? OwnPartOf(rows, name, run) : InputOptions.AsColumns(rows, A.KnownRows, run).ReadAll(run);
    }

    private double[]? ReadWeights(RunOptions run) =>
        _weights is null
            ? null
            : ReadPart<double>(_weights, isBeside: _request.WeightsPath is not null, _weights.Name, run)
                .ToDense()
                .ToArray();

    private CategoricalColumn[] ReadCategories(double[]? weights, RunOptions run)
    {
        var levels = new LevelCollector(CategoricalNames, _request.KeepsNa);
        foreach (
            var cells in _categories?.Pass<double>(run, withIdentity: true).SelectMany(block => block.Identity!) ?? []
        )
        {
            levels.Add(cells);
        }

        foreach (var column in _request.KeepsNa ? [] : levels.Columns)
        {
            RequireNoGap(column, weights);
        }

        return levels.Columns;
    }

    /// <summary>NA may be Namibia, so it is neither fitted nor dropped unasked, unless its row has weight 0.</summary>
    private void RequireNoGap(CategoricalColumn column, double[]? weights)
    {
        foreach (var (row, level) in column.Values.Index())
        {
            if (LevelCollector.MarksGap(level) && weights?.ElementAtOrDefault(row) != 0)
            {
                throw new InvalidInputException(
                    $"{_categories!.Name}, row {row + 1}, column \"{column.Name}\": \"{level}\" may mark a gap, or be "
                        + "a level. Pass --missing drop to leave such rows out, or --keep-na to fit it as a level."
                );
            }
        }
    }

    /// <summary>
    /// Every rank reads the whole of a file beside A, and keeps the rows that go with its own rows of A.
    /// </summary>
    private RowMatrix<T> OwnPartOf<T>(RowMatrix<T> b, string name, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long ownRows = A.KnownRows ?? A.Rows<T>().ReadBlocks(run).Sum(block => (long)block.Rows);
        var (firstRow, totalRows) = _job.Place(ownRows);
        var whole = InputOptions.AsColumns(b, totalRows, run).ReadAll(run);
        if (whole.Rows != totalRows)
        {
            throw new InvalidInputException(
                $"A has {totalRows} rows, but {name} has {whole.Rows}. They need one row for each observation."
            );
        }

        return whole.Slice((int)firstRow, (int)ownRows);
    }

    private DenseMatrix<T> ReadLabels<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int slot = A.IdentityNames.ToList().IndexOf(LibsvmLabel);
        if (_request.Targets is not [LibsvmLabel] || slot < 0)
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

    /// <summary>A row that lacks a value in any part must go from all, so they are read as one matrix.</summary>
    private RegressionData<T> DropTogether<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool hasParts = _request is { Targets: not [], WeightsPath: null };
        if (!hasParts || A.ColumnNames is not { } features || features.Distinct().Count() < features.Count)
        {
            throw new ArgumentException(
                "--missing drop needs --target and a table whose columns have distinct names, "
                    + "with any weights among them, so that every part loses the same rows. Use zero or mean."
            );
        }

        var options = _options with
        {
            Column = null,
            Columns = [.. features, .. _request.Targets, .. _request.WeightColumn],
            Ids = _request.Categorical,
            Exclude = [],
        };
        var file = Open(options, run);
        if (file.Columns != features.Count + _b!.Columns + _request.WeightColumn.Length)
        {
            throw new ArgumentException("With --missing drop, the weights must be a column of their own.");
        }

        var rows = new CompleteRows<T>(file, CategoricalNames, _request.KeepsNa, run);
        if (rows.Dropped.Rows.Count > 0)
        {
            _terminal.Note($"{file.Name}: {rows.Dropped.Describe()}");
        }

        _terminal.FindDropped = _job.IsShared ? null : () => rows.Dropped;
        var weights = _weights is null ? null : rows.Columns(file.Columns - 1, 1);
        return new(
            rows.Columns(0, features.Count),
            rows.Columns(features.Count, _b.Columns),
            weights is null ? null : Array.ConvertAll(weights.ToArray(), double.CreateTruncating),
            rows.Categorical
        );
    }
}

using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The folder that svd and pca write. Its files are all written before any is renamed into place.</summary>
internal sealed class SvdFolder : IDisposable
{
    private const string ModelName = "model.rsvd";
    private const string LeftVectorsName = "u.npy";
    private const string ValuesName = "s.npy";
    private const string RightVectorsName = "vt.npy";
    private const string LoadingsName = "loadings.csv";
    private const string MeanName = "mean.npy";
    private const int PieceScores = 1 << 19;

    private static readonly string[] ScoresNames =
    [
        .. MatrixFormat.All.Where(format => format.CanWrite).Select(ScoresName),
    ];
    private static readonly string[] DefaultScoresNames = ["scores.npy", "scores.csv"];
    private static readonly string[] FileNames =
    [
        LeftVectorsName,
        ValuesName,
        RightVectorsName,
        MeanName,
        LoadingsName,
        .. ScoresNames,
    ];

    private readonly string _path;
    private readonly Job _job;

    // Set if this run made the folder, which it then removes if it writes nothing.
    private readonly IDisposable? _signalCleanup;

    /// <summary>Refuses an unusable path now, and makes the folder if there is none.</summary>
    public SvdFolder(string path, IReadOnlyList<string> inputs, Job job)
    {
        if (path is "-" or "" || File.Exists(path))
        {
            throw new ArgumentException($"{path}: several files are written, so -o must name a folder.");
        }

        _path = path;
        _job = job;
        OutputFile.RequireApartFrom(path, inputs);
        foreach (string name in FileNames)
        {
            OutputFile.RequireApartFrom(PathOf(name), inputs);
        }

        if (job.Leads && !Directory.Exists(path))
        {
            _signalCleanup = OutputFile.OnSignal(RemoveIfEmpty);
            OutputFile.CreateFolder(path);
        }
    }

    /// <summary>A model is named by its file, or by the folder that holds it.</summary>
    public static SvdModel LoadModel(string path, string? output = null)
    {
        string file = Directory.Exists(path) ? Path.Combine(path, ModelName) : path;
        OutputFile.RequireApartFrom(output ?? "", [file]);
        return SvdModel.Load(file);
    }

    /// <summary>With no format asked for, the scores are a table only if there are ids to keep.</summary>
    public string ScoresPath(MatrixFile input, MatrixFormat? format)
    {
        var defaultFormat = input.IdentityNames.Count > 0 ? MatrixFormat.Csv : MatrixFormat.Npy;
        return PathOf(ScoresName(format ?? defaultFormat));
    }

    /// <summary>Every rank calls this, since each holds its own rows of U and of the scores.</summary>
    /// <param name="result">The factors. A PCA also gets its loadings written.</param>
    /// <param name="scores">Each file of scores, by its path.</param>
    /// <param name="run">How to run.</param>
    public void Write<T>(SvdResult<T> result, IReadOnlyList<(string Path, RowSink<T> Sink)> scores, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var u = _job.Sink(
            columns => MatrixWriter.Create<T>(PathOf(LeftVectorsName), columns),
            identityFrom: null
        );
        u.Write(result.U, run);
        u.Collect(run);
        var sinks = scores.Select(file => file.Sink).ToList();
        int pieceRows = Math.Max(1, PieceScores / result.U.Columns);
        for (long first = 0; first == 0 || first < result.U.Rows; first += pieceRows)
        {
            var piece = result.Scores((int)first, (int)Math.Min(pieceRows, result.U.Rows - first), run);
            sinks.ForEach(sink => sink.Write(piece, run));
        }

        sinks.ForEach(sink => sink.Collect(run));
        if (!_job.Leads)
        {
            return;
        }

        using var vt = MatrixWriter.Create<T>(PathOf(RightVectorsName), result.Vt.Columns);
        vt.Write(result.Vt, run);
        using var values = WriteVector<T>(ValuesName, result.SingularValues, run);
        using var mean = result.Model.Mean is { } means ? WriteVector<double>(MeanName, means, run) : null;
        using var loadings = result.Model.Variances is null ? null : WriteLoadings(result.Model, run);
        bool heldEarlierRun = File.Exists(PathOf(ModelName));
        bool heldPca = heldEarlierRun && HoldsPca();
        sinks.ForEach(sink => sink.Finish());
        u.Finish();
        vt.Finish();

        // Saving the model is the last step that writes, and the first that replaces a file.
        result.Model.Save(PathOf(ModelName));
        sinks.ForEach(sink => sink.Rename());
        u.Rename();
        vt.Rename();
        values.Rename();
        mean?.Rename();
        loadings?.Rename();

        if (heldEarlierRun)
        {
            string[] stale =
            [
                .. DefaultScoresNames,
                .. mean is null ? [MeanName] : Array.Empty<string>(),
                .. loadings is null && heldPca ? [LoadingsName] : Array.Empty<string>(),
            ];
            RemoveStaleFiles(stale, [.. scores.Select(file => file.Path)]);
        }
    }

    /// <summary>
    /// The files of scores that this run did not write. One in a format that is no default may be the user's own, so
    /// it is never removed.
    /// </summary>
    public IEnumerable<string> OtherScores(params string[] written) =>
        ScoresNames.Select(PathOf).Where(path => File.Exists(path) && !IsAmong(path, written));

    public void Dispose()
    {
        if (_signalCleanup is not null)
        {
            RemoveIfEmpty();
            _signalCleanup.Dispose();
        }
    }

    private static string ScoresName(MatrixFormat format) => $"scores.{format.Name}";

    private static bool IsAmong(string path, string[] others) =>
        others.Any(other => OutputFile.IsSameFile(path, other));

    private string PathOf(string name) => Path.Combine(_path, name);

    /// <summary>Beside an SVD's model, a file of loadings is the user's own.</summary>
    private bool HoldsPca()
    {
        try
        {
            return File.Exists(PathOf(LoadingsName)) && LoadModel(_path).Variances is not null;
        }
        catch (InvalidInputException)
        {
            return false;
        }
    }

    /// <summary>
    /// A record for each column, with its weight in each component. The caller renames it into place.
    /// </summary>
    private ResultWriter WriteLoadings(SvdModel model, RunOptions run)
    {
        var components = model.Components<double>();
        var writer = new ResultWriter(
            PathOf(LoadingsName),
            new WriteOptions(),
            [new("name"), .. PcaNames.OfComponents(model.Rank).Select(Cells.RealColumn)],
            run
        );
        try
        {
            for (int column = 0; column < model.InputDimension; column++)
            {
                var weights = Enumerable
                    .Range(0, model.Rank)
                    .Select(component => Cell.Of(components[component, column]));
                writer.AddRecord([new Cell(PcaNames.OfColumn(model, column)), .. weights]);
            }

            writer.Finish();
            return writer;
        }
        catch
        {
            writer.Dispose();
            throw;
        }
    }

    /// <summary>Writes an array with one axis. The caller renames it into place, and disposes of the writer.</summary>
    private ResultWriter WriteVector<T>(string name, IReadOnlyList<double> values, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var writer = new ResultWriter(PathOf(name), new WriteOptions(), [], run);
        try
        {
            writer.AddReals<T>([.. values.Select(T.CreateTruncating)], width: null);
            writer.Finish();
            return writer;
        }
        catch
        {
            writer.Dispose();
            throw;
        }
    }

    /// <summary>Files of an earlier run that this one did not replace would no longer match the model.</summary>
    private void RemoveStaleFiles(string[] names, string[] written)
    {
        foreach (string path in names.Select(PathOf))
        {
            if (!IsAmong(path, written))
            {
                OutputFile.Delete(path);
            }
        }
    }

    private void RemoveIfEmpty()
    {
        if (Directory.Exists(_path) && !Directory.EnumerateFileSystemEntries(_path).Any())
        {
            Directory.Delete(_path);
        }
    }
}

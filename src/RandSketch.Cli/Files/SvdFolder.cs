using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The folder that svd writes. Its files are all written before any is renamed into place.</summary>
internal sealed class SvdFolder : IDisposable
{
    private const string ModelName = "model.rsvd";

    private static readonly string[] ScoresNames =
    [
        .. MatrixFormat.All.Where(format => format.CanWrite).Select(ScoresName),
    ];
    private static readonly string[] DefaultScoresNames = ["scores.npy", "scores.csv"];
    private static readonly string[] FileNames = ["u.npy", "s.npy", "vt.npy", "mean.npy", .. ScoresNames];

    private readonly string _path;
    private readonly Job _job;

    // Set if this run made the folder.
    private readonly IDisposable? _cleanup;

    public SvdFolder(string path, IReadOnlyList<string> inputs, Job job)
    {
        if (path is "-" or "" || File.Exists(path))
        {
            throw new ArgumentException($"{path}: svd writes several files, so -o must name a folder.");
        }

        Array.ForEach([path, .. FileNames.Select(name => Path.Combine(path, name))], target =>
            OutputFile.RequireApartFrom(target, inputs)
        );
        _path = path;
        _job = job;
        if (job.Leads && !Directory.Exists(path))
        {
            _cleanup = OutputFile.OnSignal(RemoveIfEmpty);
            Directory.CreateDirectory(path);
        }
    }

    /// <summary>A model is named by its file, or by the folder that holds it.</summary>
    public static SvdModel LoadModel(string path) =>
        SvdModel.Load(Directory.Exists(path) ? Path.Combine(path, ModelName) : path);

    /// <summary>With no format asked for, the scores are a table only if there are ids to keep.</summary>
    public string ScoresPath(MatrixFile input, MatrixFormat? format) =>
        Path.Combine(
            _path,
            ScoresName(format ?? (input.IdentityNames.Count > 0 ? MatrixFormat.Csv : MatrixFormat.Npy))
        );

    public void Write<T>(SvdResult<T> result, RowSink<T> scores, string scoresPath, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var u = _job.Sink(columns => MatrixWriter.Create<T>(Path.Combine(_path, "u.npy"), columns), null);
        u.Write(result.U, run);
        u.Collect(run);
        scores.Write(result.Scores(run), run);
        scores.Collect(run);
        if (!_job.Leads)
        {
            return;
        }

        using var vt = Matrix("vt.npy", result.Vt, run);
        using ResultWriter? values = Vector<T>("s.npy", result.SingularValues, run),
            mean = result.Model.Mean is { } means ? Vector<double>("mean.npy", means, run) : null;
        bool heldEarlierRun = File.Exists(Path.Combine(_path, ModelName));
        scores.Finish();
        u.Finish();
        vt.Finish();
        result.Model.Save(Path.Combine(_path, ModelName));
        scores.Rename();
        u.Rename();
        vt.Rename();
        values.Rename();
        mean?.Rename();

        // Files of an earlier run that this one did not replace would no longer match.
        foreach (
            string stale in (mean is null ? DefaultScoresNames.Append("mean.npy") : DefaultScoresNames).Select(name =>
                Path.Combine(_path, name)
            )
        )
        {
            if (heldEarlierRun && !OutputFile.IsSameFile(stale, scoresPath))
            {
                File.Delete(stale);
            }
        }
    }

    /// <summary>Scores in a format that only a user's choice gives may be that user's own file, so they are never removed.</summary>
    public IEnumerable<string> OtherScores(string scoresPath) =>
        ScoresNames
            .Select(name => Path.Combine(_path, name))
            .Where(path => File.Exists(path) && !OutputFile.IsSameFile(path, scoresPath));

    public void Dispose()
    {
        if (_cleanup is not null)
        {
            RemoveIfEmpty();
            _cleanup.Dispose();
        }
    }

    private static string ScoresName(MatrixFormat format) => $"scores.{format.Name}";

    private void RemoveIfEmpty()
    {
        if (Directory.Exists(_path) && !Directory.EnumerateFileSystemEntries(_path).Any())
        {
            Directory.Delete(_path);
        }
    }

    private MatrixWriter<T> Matrix<T>(string name, DenseMatrix<T> matrix, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var writer = MatrixWriter.Create<T>(Path.Combine(_path, name), matrix.Columns);
        return Filled(writer, () => writer.Write(matrix, run));
    }

    private ResultWriter Vector<T>(string name, IReadOnlyList<double> values, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var writer = new ResultWriter(Path.Combine(_path, name), new(), [], run);
        return Filled(writer, () =>
        {
            writer.AddRows<T>(new(NpyHeader.DescriptorOf<T>(), null), values.Select(T.CreateTruncating).ToArray());
            writer.Finish();
        });
    }

    private static TWriter Filled<TWriter>(TWriter writer, Action fill)
        where TWriter : IDisposable
    {
        try
        {
            fill();
            return writer;
        }
        catch
        {
            writer.Dispose();
            throw;
        }
    }
}
